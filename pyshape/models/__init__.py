"""The models other than a mean. Each is a subclass of `Model`, and an entry of `MODELS`."""

from collections.abc import Mapping
from typing import Any

from pyshape.errors import InputError, choice
from pyshape.inputs.model import Model
from pyshape.models.glm.binomial import Logit, Probit
from pyshape.models.glm.poisson import Poisson
from pyshape.models.instrumental.model import Instrumental
from pyshape.models.quantile.model import Quantile

MODELS: tuple[type[Model], ...] = (Logit, Probit, Poisson, Quantile, Instrumental)


def model_arguments() -> set[str]:
    return {"family", *(name for model in MODELS for name in model.arguments)}


def choose_model(arguments: Mapping[str, Any]) -> type[Model]:
    """The one that `family` or its own first argument asks for."""
    families = {model.family: model for model in MODELS if model.family != Model.family}
    family = arguments.get("family", Model.family)
    if isinstance(family, str) and family == "binomial":
        raise InputError("`family` 'binomial' needs its link: write 'logit' or 'probit'.")
    choice(family, "family", [Model.family, *families])
    given = [name for name, value in arguments.items() if value is not None and name != "family"]
    chosen, *others = [
        model
        for model in MODELS
        if (model.family == family if model.family in families else model.arguments[0] in given)
    ] or [Model]
    if others:
        raise InputError(
            f"{others[0].option} and {chosen.option} describe different curves. Give one of them."
        )
    for name in given:
        if name not in chosen.arguments:
            takers = " or ".join(model.option for model in MODELS if name in model.arguments)
            raise InputError(f"`{name}` needs {takers}.")
    return chosen
