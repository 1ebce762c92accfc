"""Whose handler gets Ctrl-C during a solve."""

import asyncio
import signal

import pytest

import matchbound as mb


def solve_pressing(times):
    presses = iter(range(times))

    def press(event):
        if next(presses, None) is not None:
            signal.raise_signal(signal.SIGINT)

    return mb.solve(mb.generate.gap("d", 4, 20, seed=2), on_event=press)


@pytest.mark.parametrize("has_callback", [False, True])
def test_ctrl_c_stops_a_solve_in_a_coroutine(has_callback):
    async def main():
        heard = asyncio.Event()
        if has_callback:
            asyncio.get_running_loop().add_signal_handler(signal.SIGINT, heard.set)
        handler = signal.getsignal(signal.SIGINT)
        result = solve_pressing(1)
        assert signal.getsignal(signal.SIGINT) is handler is not signal.default_int_handler
        if has_callback:
            await asyncio.wait_for(heard.wait(), 60)
        return result

    result = asyncio.run(main())
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")


def test_a_second_ctrl_c_raises_in_a_coroutine_too():
    async def main():
        with pytest.raises(KeyboardInterrupt):
            solve_pressing(2)

    asyncio.run(main())


def test_a_program_keeps_its_own_handler():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    assert solve_pressing(2).stopped_by == "finished"
    assert len(heard) == 2
