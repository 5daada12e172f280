"""Without an optional dependency, the error says what to install."""

import pytest
from helpers.processes import run


@pytest.mark.parametrize("extra", ["sklearn", "dask", "torch"])
def test_a_missing_extra_is_named(extra):
    script = f"""
        sys.modules["{extra}"] = None
        try:
            import pdmatch.{extra}
        except ImportError as error:
            print(error)
    """
    assert f"pdmatch[{extra}]" in run(script)
