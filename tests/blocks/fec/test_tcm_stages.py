import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import FlowgraphError


def pip_code(**settings):
    trellis = b.Ungerboeck(["11", "02", "04", "0"])
    return b.PipCode(trellis, b.SetPartitioned("16-qam"), design_db=10, **settings)


@pytest.mark.parametrize("settings", [{}, {"steps": 3, "delay": 3}])
def test_a_search_is_either_framed_or_endless(settings):
    with pytest.raises(FlowgraphError, match="either steps or delay"):
        b.TcmViterbi(pip_code(), **settings)
