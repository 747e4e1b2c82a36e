"""Writes MCAP files whose LZ4 chunks, of 7 MB, hold many blocks: with checksums and without."""

import base64
import json
import random
from pathlib import Path

from mcap.writer import CompressionType, Writer

for name, has_checksums in [("checked.mcap", True), ("unchecked.mcap", False)]:
    noise = random.Random(1)
    with Path(name).open("wb") as file:
        writer = Writer(
            file,
            chunk_size=7_000_000,
            compression=CompressionType.LZ4,
            enable_crcs=has_checksums,
        )
        writer.start()
        channel = writer.register_channel("/cell", "json", 0)
        for index in range(400):
            # Noise does not pack, so the chunks stay large.
            filler = base64.b64encode(noise.randbytes(30_000)).decode()
            message = json.dumps({"thrust": index, "filler": filler}).encode()
            writer.add_message(channel, index * 10**6, message, index * 10**6)
        writer.finish()
