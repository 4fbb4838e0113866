"""How long a file in NetCDF's classic formats must be. The library reads zeros past its end."""

from math import prod
from typing import IO

_TYPE_BYTES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)


def needed_bytes(stream: IO[bytes]) -> int:
    """By the header. EOFError if even that is not whole."""
    version = stream.read(4)[3]
    wide = 8 if version == 5 else 4

    def number(size: int = wide) -> int:
        if len(digits := stream.read(size)) < size:
            raise EOFError
        return int.from_bytes(digits)

    def skip(size: int) -> None:
        stream.seek(size + -size % 4, 1)

    def entries() -> range:
        number(4)  # the list's tag
        return range(number())

    def skip_attributes() -> None:
        for _ in entries():
            skip(number())
            skip(_TYPE_BYTES[number(4)] * number())

    records, lengths = number(), []
    for _ in entries():
        skip(number())
        lengths.append(number())
    skip_attributes()
    ends, in_records = [stream.tell()], []
    for _ in entries():
        skip(number())
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _TYPE_BYTES[number(4)] * prod(filter(None, shape))
        number()  # the size again, but capped
        end = number(4 if version == 1 else 8) + size
        if 0 in shape:
            in_records.append((end, size))
        else:
            ends.append(end)
    # All ones stand for a count that is not known.
    if 0 < records < 256**wide - 1:
        record = sum(size + -size % 4 * (len(in_records) > 1) for _, size in in_records)
        ends += [end + (records - 1) * record for end, _ in in_records]
    return max(ends)
