"""The base of the scikit-learn transformers, which puts a version in their pickles."""

from typing import Any, ClassVar

from pdmatch._extras import require

_base: Any = require("sklearn.base", "sklearn")


class Transformer(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[misc]
    #: The version of what a pickle holds: the parameters, and the attributes that `fit` sets.
    #: A pickle without one has version 1.
    _pickle_version: ClassVar[int] = 1

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": self._pickle_version}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_format", 1)) > self._pickle_version:
            name = type(self).__name__
            raise ValueError(f"this {name} was pickled in format {version}; upgrade pdmatch")
        super().__setstate__(state)
