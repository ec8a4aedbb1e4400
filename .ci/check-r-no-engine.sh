#!/usr/bin/env bash
# Check the R package as CRAN would, with a Python that lacks the engine and an empty home.
# Usage: check-r-no-engine.sh <python> <tarball>
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$1" -m venv --without-pip "$work/python"
cp "$2" "$work"
cd "$work"
mkdir home

# The user's own library is found by way of the home.
R_LIBS=$(Rscript -e 'cat(.libPaths(), sep = ":")')
export R_LIBS HOME="$work/home" PATH="$work/python/bin:$PATH"
unset PYSHAPE_REQUIRE_ENGINE PYTHONPATH VIRTUAL_ENV WORKON_HOME
unset "${!RETICULATE_@}" "${!R_USER_@}" "${!XDG_@}"
# These parts of the check need the network.
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# Other checks share the cores, so the time that an example takes says nothing.
export _R_CHECK_EXAMPLE_TIMING_THRESHOLD_=600

fail() {
  echo "$1" >&2
  exit 1
}

R CMD check --as-cran --no-manual ./*.tar.gz || fail "$(cat pyshape.Rcheck/tests/*.fail)"
log=pyshape.Rcheck/00check.log
if grep -E '(NOTE|WARNING)$' $log | grep -vE '^Status|CRAN incoming' ||
  sed -n '/CRAN incoming/,/^\* /p' $log | grep -vE '^(\* |Maintainer:|$)'; then
  fail "Only the note on the maintainer is allowed."
fi
grep -q 'There is no engine' pyshape.Rcheck/tests/testthat.Rout || fail "The tests found an engine."
[[ -z $(ls -A home) ]] || fail "The check wrote to the home: $(find home -mindepth 1)"
