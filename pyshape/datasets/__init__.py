"""Public data for examples, as the Rdatasets collection distributes them."""

from importlib.resources import files

import pandas as pd

__all__ = ["load_cps1988", "load_engel", "load_labor_supply", "load_rice_farms"]


def load_cps1988() -> pd.DataFrame:
    """Weekly wages of 28,155 men in the March 1988 Current Population Survey.

    Collected by the US Census Bureau and prepared by Bierens and Ginther (2001, Empirical
    Economics 26); `CPS1988` in the R package AER, by Kleiber and Zeileis.

    Returns
    -------
    pandas.DataFrame
        wage (dollars a week), education and experience (years; experience is age less
        education less 6), and the categories ethnicity, smsa, region and parttime.

    Examples
    --------
    >>> load_cps1988().shape
    (28155, 7)
    """
    return _load("cps1988", ["ethnicity", "smsa", "region", "parttime"])


def load_engel() -> pd.DataFrame:
    """Engel's budgets of 235 Belgian working-class households.

    As used by Koenker and Bassett (1982, Econometrica 50); `engel` in the R package quantreg,
    by Koenker.

    Returns
    -------
    pandas.DataFrame
        income and foodexp, in Belgian francs a year.

    Examples
    --------
    >>> load_engel().shape
    (235, 2)
    """
    return _load("engel", [])


def load_labor_supply() -> pd.DataFrame:
    """Hours and wages of 532 men from 1979 to 1988, in the Panel Study of Income Dynamics.

    Prepared by Ziliak (1997, Journal of Business & Economic Statistics 15); `LaborSupply` in
    the R package plm, by Croissant and Millo.

    Returns
    -------
    pandas.DataFrame
        lnhr (log annual hours), lnwg (log hourly wage), kids, age, disab (bad health), id, year.

    Examples
    --------
    >>> load_labor_supply().shape
    (5320, 7)
    """
    return _load("labor_supply", [])


def load_rice_farms() -> pd.DataFrame:
    """Inputs and output of 171 Indonesian rice farms over six seasons.

    As used by Feng and Horrace (2012, Journal of Applied Econometrics 27); seven columns of
    `RiceFarms` in the R package plm, by Croissant and Millo.

    Returns
    -------
    pandas.DataFrame
        id (the farm), goutput (kg of rice), size (hectares), totlabor (hours), urea (kg), and
        the categories varieties and region.

    Examples
    --------
    >>> load_rice_farms().shape
    (1026, 7)
    """
    return _load("rice_farms", ["varieties", "region"])


def _load(name: str, categories: list[str]) -> pd.DataFrame:
    with files(__name__).joinpath(f"{name}.csv.gz").open("rb") as file:
        kinds = dict.fromkeys(categories, "category")
        return pd.read_csv(file, compression="gzip", dtype=kinds)
