"""Counts the periods in which all of a mode's resources work. Crews change, so no table can hold that beforehand."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import bit_count, highest_bit, lowest_bit
from rebaseline.core.search.kernels.state import Record
from rebaseline.core.search.problem.arrays import NONE, WORD, Array


@inlined
def working_bits(uses: Array, workdays: Array, mode: Record, word: int) -> int:
    bits, word = (1 << WORD) - 1, min(word, workdays.shape[1] - 1)
    for index in range(mode.first_use, mode.calendar):
        bits &= workdays[uses[index].days, word]
    return bits


@kernel
def working_after(uses: Array, workdays: Array, mode: Record, start: int, count: int) -> int:
    """When `count` working periods from `start` on have passed."""
    word = start // WORD
    bits = working_bits(uses, workdays, mode, word) >> start % WORD << start % WORD
    while bit_count(bits) < count:
        count, word = count - bit_count(bits), word + 1
        bits = working_bits(uses, workdays, mode, word)
    if not count:
        return start
    while True:  # Run by run.
        first = lowest_bit(bits)
        length = lowest_bit(~(bits >> first))
        if length >= count:
            return word * WORD + first + count
        count, bits = count - length, bits >> first + length << first + length


@kernel
def working_before(uses: Array, workdays: Array, mode: Record, end: int, count: int) -> int:
    """The latest period that has `count` working periods from itself to `end`, or NONE."""
    word = end // WORD
    bits = working_bits(uses, workdays, mode, word) & (1 << end % WORD) - 1
    while bit_count(bits) < count:
        if not word:
            return NONE
        count, word = count - bit_count(bits), word - 1
        bits = working_bits(uses, workdays, mode, word)
    for _ in range(count):
        end = word * WORD + highest_bit(bits)
        bits ^= 1 << highest_bit(bits)
    return end
