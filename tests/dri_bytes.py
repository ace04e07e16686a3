"""DRI bytes built by hand from the protocol's offsets, sharing nothing with the decoder."""

import struct

NO_DATA = -32767


def framed(record):
    out = bytearray([0x7E])
    for byte in record + bytes([sum(record) % 256]):
        out += bytes([0x7D, byte & ~0x20]) if byte in (0x7D, 0x7E) else bytes([byte])
    return bytes(out) + b"\x7e"


def record(main_type, subrecords, time_s=1_600_000_000, number=0, level=10):
    """`subrecords` is a list of (type, bytes)."""
    descriptors, data = b"", b""
    for kind, body in subrecords:
        descriptors += struct.pack("<hB", len(data), kind)
        data += body
    descriptors = (descriptors + b"\0\0\xff").ljust(24, b"\xbd")[:24]
    head = struct.pack("<hBBHI4xh", 40 + len(data), number % 256, level, 0, time_s, main_type)
    return head + descriptors + data


def numerics_class(number, groups):
    """`groups` maps an offset to (status, label, values...). The rest stays zero: not fitted."""
    body = bytearray(278)
    struct.pack_into("<H", body, 276, number << 8)
    struct.pack_into("<3h", body, 230, *[NO_DATA if number == 0 else 0] * 3)
    for offset, (status, label, *values) in groups.items():
        struct.pack_into(f"<IH{len(values)}h", body, offset, status, label, *values)
    return 1, bytes(body)


def ecg(hr, status=3 | 9 << 3):
    return {4: (status, 0x1200, hr, NO_DATA, NO_DATA, NO_DATA, NO_DATA)}


def oximeter(spo2, pr):
    return {122: (3, 0, round(spo2 * 100), pr, 150, NO_DATA)}


def pressure(offset, label, systolic, diastolic, mean, status=3):
    return {offset: (status, label, systolic * 100, diastolic * 100, mean * 100, 70)}


def numerics_frame(groups, **header):
    return framed(record(0, [numerics_class(0, groups)], **header))


def wave_block(kind, samples, status=0):
    return kind, struct.pack(f"<hHH{len(samples)}h", len(samples), status, 0, *samples)
