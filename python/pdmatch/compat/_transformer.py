"""The base of the stand-ins that are scikit-learn transformers."""

from typing import Any

from pdmatch._extras import require

_base: Any = require("sklearn.base", "sklearn")

#: The version of what a pickle holds: the parameters, and the attributes that `fit` sets.
_FORMAT = 1


class Transformer(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[misc]
    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": _FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_format")) != _FORMAT:
            raise ValueError(f"this {type(self).__name__} has format {version}; upgrade pdmatch")
        super().__setstate__(state)
