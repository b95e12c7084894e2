"""Where the engine's memory lies changes nothing in it."""

import mmap

import numpy as np
import pytest

import moca
import moca.examples
from moca.compiler.compile import compile_net
from moca.engine import pages


@pytest.fixture(params=["as it is", "with no huge pages"])
def system(request, monkeypatch):
    if request.param == "with no huge pages":
        monkeypatch.delattr(mmap, "MADV_HUGEPAGE", raising=False)


@pytest.mark.usefixtures("system")
@pytest.mark.parametrize("size", [0, 1, 65, pages.WORTH_A_HUGE_PAGE, pages.HUGE_PAGE + 1])
def test_a_block_is_zeroed_and_has_its_cache_lines_to_itself(size):
    block = pages.zeros(size)
    assert block.ctypes.data % 64 == 0
    assert len(block) >= max(1, (size + 63) // 64 * 64)
    assert block.flags.writeable
    assert not block.any()


def test_a_small_net_is_left_alone():
    compact = compile_net(moca.load(moca.examples.path("field")))
    assert pages.gathered(compact) is compact


@pytest.mark.usefixtures("system")
def test_a_large_net_is_copied_once():
    compact = compile_net(moca.load(moca.examples.path("field"), params={"trains": 200}))
    copy = pages.gathered(compact)
    assert pages.gathered(compact) is copy
    assert not np.shares_memory(copy.actions, compact.actions)
    for name, table in vars(compact).items():
        if isinstance(table, np.ndarray):
            assert getattr(copy, name).tobytes() == table.tobytes()
