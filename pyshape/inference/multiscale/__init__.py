"""Our own test on cell means, which needs no smoothness; docs/multiscale.md derives it.

It joins local slopes (Hall and Heckman, 2000), a penalty on narrow windows (after Dümbgen and
Spokoiny, 2001) and Fang's (2021) critical value.
"""
