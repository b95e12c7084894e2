import _thread
import gc
import math
import random
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import moca
from moca.montecarlo import chunks, compiled, worker
from tests.montecarlo.helpers import QUEUE, assert_same, figures, lamp


@pytest.fixture(scope="module")
def net():
    return moca.loads(QUEUE)


@pytest.fixture(scope="module")
def reference(net):
    return moca.simulate(net, histories=20_011, seed=5, threads=1)


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_the_threads_do_not_change_a_bit(net, reference, threads):
    assert_same(moca.simulate(net, histories=20_011, seed=5, threads=threads), reference)


@pytest.mark.parametrize(("largest", "batch_cells"), [(2**8, 2**18), (2**14, 2**11), (2**14, 2**22)])
def test_the_chunks_do_not_change_a_bit(net, reference, monkeypatch, largest, batch_cells):
    choose, size = random.Random(1), chunks._chunk_size
    monkeypatch.setattr(
        chunks, "_chunk_size", lambda first, _: size(first, min(choose.randint(1, largest), 20_011 - first))
    )
    monkeypatch.setattr(worker, "MAX_BATCH_CELLS", batch_cells)
    assert_same(moca.simulate(net, histories=20_011, seed=5, threads=2), reference)


def test_samples_come_in_the_order_of_the_histories(net):
    short, long = (moca.simulate(net, histories=n, seed=1, threads=t, samples=True) for n, t in ((100, 1), (999, 3)))
    assert long["length"].samples[:100].tolist() == short["length"].samples.tolist()


def test_a_drawn_seed_repeats_the_run(net):
    first, second = (moca.simulate(net, histories=50) for _ in range(2))
    assert first["length"].value != second["length"].value
    assert_same(moca.simulate(net, histories=50, seed=first.seed), first)


def test_memory_does_not_grow_with_the_histories():
    net = lamp("up = mean(#Up)", "spent = levels(#Up)")
    moca.simulate(net, histories=1)
    tracemalloc.start()
    try:
        moca.simulate(net, histories=2_000_000, seed=1, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8e6  # the samples alone would take 48 MB


def test_ctrl_c_gives_a_run_of_the_histories_that_finished(net):
    def progress(state):
        if state.histories:
            _thread.interrupt_main()

    with pytest.raises(moca.Interrupted) as caught:
        moca.simulate(net, histories=10**12, seed=1, progress=progress)
    result = caught.value.result
    assert result.ended_by == "interrupted"
    assert_same(result, moca.simulate(net, histories=result.histories, seed=1), "ended_by")
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("moca")]


def test_ctrl_c_stops_an_endless_history(net):
    with pytest.raises(moca.Interrupted) as caught:
        moca.simulate(net, horizon=1e15, measures=["n=mean(#Queue)"], progress=lambda _: _thread.interrupt_main())
    assert caught.value.result is None


def test_progress_ends_at_the_whole_run(net):
    seen = []
    result = moca.simulate(net, precision=0.1, seed=1, progress=seen.append)
    assert (seen[-1].histories, seen[-1].fraction) == (result.histories, 1)
    assert 0 < seen[-1].precision <= 0.1


def test_the_first_history_that_fails_is_reported_on_any_number_of_threads():
    net, errors = lamp("ratio = mean(1 / #Up)", law="exp(1e-3)"), set()
    for threads in (1, 4):
        with pytest.raises(moca.SimulationError, match="division by zero") as caught:
            moca.simulate(net, histories=100_000, seed=1, threads=threads)
        errors.add(caught.value.history)
    (history,) = errors
    assert moca.simulate(net, histories=history, seed=1)["ratio"].value == 1


def test_two_nets_run_in_two_threads(net):
    def run(each):
        return figures(moca.simulate(each, histories=20_000, seed=2))

    nets = [net, net.revised(params={"arrival": 0.8}), net]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, nets)) == list(map(run, nets))


def test_a_net_is_compiled_once_and_then_let_go(monkeypatch):
    made, compile_net = [], compiled.compile_net

    def counted(net, **options):
        made.append(weakref.ref(compact := compile_net(net, **options)))
        return compact

    monkeypatch.setattr(compiled, "compile_net", counted)
    net = lamp("up = mean(#Up)")
    sizes = [len(moca.simulate(net, histories=5, seed=seed, all=seed % 2 == 1)) for seed in range(4)]
    assert (sizes, len(made)) == ([1, 6, 1, 6], 2)
    del net
    gc.collect()
    assert [compact() for compact in made] == [None, None]


@pytest.mark.parametrize(
    ("option", "values", "message"),
    [
        ("histories", [0, -1, 1.5, "10", True, 2**63], "histories must be a whole number"),
        ("seed", [-1, 0.5, "a", 2**63], "the seed must be a whole number"),
        ("threads", [0, 10**6], "threads must be a whole number"),
        ("max_firings", [0, math.inf], "max_firings must be a whole number"),
        ("precision", [0, 1, 5, "1 percent", math.nan, "-1%"], "the precision must lie between"),
        ("max_time", [0, -1, "1", math.nan, math.inf, True], "max_time must be a number of seconds"),
        ("warm_up", ["soon", math.nan, 20, -1], "the warm-up"),
    ],
)
def test_wrong_options_are_refused(net, option, values, message):
    for value in values:
        with pytest.raises(moca.OptionError, match=message):
            moca.simulate(net, **{option: value})


def test_wrong_calls_are_refused():
    with pytest.raises(moca.OptionError, match="takes a Net, not a str"):
        moca.simulate("plant.moca")
    with pytest.raises(moca.OptionError, match="`steady` measures only"):
        moca.simulate(lamp("up = mean(#Up)"), warm_up=0.5)
