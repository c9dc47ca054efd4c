"""A wavefield's frames in reverse order, within a limit on memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from elmig.fd.kernels.layout import State
from elmig.fd.wavefield import Wavefield

Frame = TypeVar("Frame")


def backwards(
    waves: Wavefield, steps: Sequence[int], capture: Callable[[], Frame], room: int, state_size: int
) -> Iterator[Frame]:
    """Yield `capture()` as it is after each of `steps`, from the last to the first.

    At most `room` frames are held, counting a checkpoint as `state_size` of them. What does not fit
    is computed again from a checkpoint. The wavefield always stops at the same steps, so the frames
    are the same to the last bit whatever the room.
    """

    def run(start: tuple[int, State] | None, first: int, last: int, keep: int) -> list[Frame]:
        """Run from `start` over steps[first:last], and capture from steps[keep] on."""
        if start:
            waves.restore(start)
        else:
            waves.restart()
        frames = []
        for k in range(first, last):
            waves.run_to(steps[k] + 1)
            if k >= keep:
                frames.append(capture())
        return frames

    def reverse(
        start: tuple[int, State] | None, first: int, last: int, room: int
    ) -> Iterator[Frame]:
        while last > first:
            count, spare = last - first, room - state_size
            if count > 2 * room and spare >= max(room // 4, 1):
                # Checkpoints a roomful apart cost one more run in all. If the room that they
                # leave is too little for that, halve the span.
                middle = first + (room if 2 * count * state_size <= room**2 else count // 2)
                run(start, first, middle, keep=middle)
                yield from reverse(waves.save(), middle, last, spare)
            else:
                middle = max(last - room, first)
                frames = run(start, first, last, keep=middle)
                while frames:
                    yield frames.pop()
            last = middle

    return reverse(None, 0, len(steps), room)
