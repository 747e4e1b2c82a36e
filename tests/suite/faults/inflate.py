"""Writes small files that unpack to more than the limits allow, into the working folder."""

import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import xlwt
from mcap.reader import make_reader
from mcap.writer import Writer

MIB = 1 << 20


def workbook() -> None:
    with (
        zipfile.ZipFile("inflated.xlsx", "w", zipfile.ZIP_DEFLATED, True, 1) as book,
        book.open("xl/sharedStrings.xml", "w") as strings,
    ):
        for _ in range(600):
            strings.write(b" " * MIB)


def parquet() -> None:
    rows = 600 * MIB // 8
    pyarrow.parquet.write_table(
        pa.table({"thrust": np.zeros(rows)}),
        "inflated.parquet",
        row_group_size=rows,
        use_dictionary=False,
        compression="zstd",
    )


def parquet_claims() -> None:
    """Only the first page's header is false: it claims 2^30 bytes, or as many values."""
    sink = pa.BufferOutputStream()
    pyarrow.parquet.write_table(pa.table({"thrust": np.arange(4.0)}), sink)
    for name, at in [("page.parquet", 7), ("dictionary.parquet", 12)]:
        file = bytearray(sink.getvalue())
        file[at : at + 1] = b"\x80\x80\x80\x80\x08"
        Path(name).write_bytes(file)


def mcap() -> None:
    with Path("real.mcap").open("rb") as real, Path("inflated.mcap").open("wb") as file:
        ours = next(make_reader(real).iter_metadata())
        writer = Writer(file)
        writer.start()
        writer.add_metadata(ours.name, ours.metadata)
        channel = writer.register_channel("/thrust", "json", 0)
        writer.add_message(channel, 0, b" " * (300 * MIB), 0)
        writer.finish()


def bag() -> None:
    """Another tool's MCAP: one message too large, and one whose list is longer than it."""
    for name, encoding, message in [
        ("inflated-bag.mcap", "json", b" " * (300 * MIB)),
        ("forged-bag.mcap", "cdr", b"\0\1\0\0" + struct.pack("<I", 90_000_000)),
    ]:
        with Path(name).open("wb") as file:
            writer = Writer(file)
            writer.start()
            schema = writer.register_schema("a/A", "ros2msg", b"Time[] times")
            channel = writer.register_channel("/a", encoding, schema)
            writer.add_message(channel, 0, message, 0)
            writer.finish()


def old_workbook() -> None:
    """Two cells, in opposite corners."""
    for name, corner in [("inflated.xls", (65_535, 255)), ("large.xls", (30_000, 255))]:
        book = xlwt.Workbook()
        sheet = book.add_sheet("log")
        sheet.write(0, 0, 1.0)
        sheet.write(*corner, 2.0)
        book.save(name)


def tdms() -> None:
    with Path("inflated.tdms").open("wb") as file:
        file.write(b"TDSm" + struct.pack("<IIQQ", 0x0E, 4713, 300 * MIB, 300 * MIB))
        file.truncate(28 + 300 * MIB)


def matlab() -> None:
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM"
    for name, count in [("inflated.mat", 20 * MIB), ("large.mat", 15 * MIB)]:
        array = struct.pack(
            "<8I2H4s2I", 6, 8, 6, 0, 5, 8, count, 1, 1, 1, b"x", 9, 8 * count
        )
        whole = (
            struct.pack("<II", 14, len(array) + 8 * count) + array + bytes(8 * count)
        )
        packed = zlib.compress(whole, 1)
        Path(name).write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)


def json() -> None:
    Path("inflated.json").write_text('{"a":[' + "0," * (3 * MIB) + "0]}")
    Path("large.json").write_text('{"a":[' + '{"b":0},' * (MIB // 2) + "0]}")


for write in (
    workbook,
    parquet,
    parquet_claims,
    mcap,
    bag,
    old_workbook,
    tdms,
    matlab,
    json,
):
    write()
