"""A limit on what a project or a pack unpacks to, so that a small damaged file cannot fill the memory."""

import io
import zlib

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from engine.field.records import Record

# Any file may unpack to this many bytes of memory, and to so many more for each byte that it has on disk.
_BASE_BYTES = 2**29
_BYTES_PER_STORED_BYTE = 200
_MOST_RECORD_BYTES = 64 * 2**20  # the JSON of one PSU
_BYTES_PER_JSON_BYTE = 10  # short texts take much more room as Python objects
_BYTES_PER_CELL = 8


class Unpacker:
    """Unpacks the parts of one revision. It raises ValueError before they would take too much memory."""

    def __init__(self, file_bytes: int) -> None:
        self._bytes_left = _BASE_BYTES + _BYTES_PER_STORED_BYTE * file_bytes

    def spend(self, size: int) -> None:
        self._bytes_left -= size
        if size < 0 or self._bytes_left < 0:
            raise ValueError("the file unpacks to too much")

    def spend_on_json(self, length: int) -> None:
        self.spend(_BYTES_PER_JSON_BYTE * length)

    def record(self, packed: bytes) -> Record:
        stream = zlib.decompressobj()
        self.spend_on_json(len(stream.decompress(packed, _MOST_RECORD_BYTES)))
        if not stream.eof:
            raise ValueError("the record is cut short, or too large")
        return Record.unpacked(packed)

    def rows_without_columns(self, count: int) -> pd.DataFrame:
        self.spend(_BYTES_PER_CELL * count)
        return pd.DataFrame(index=range(count))

    def table(self, parquet: bytes) -> pd.DataFrame:
        metadata = pq.read_metadata(io.BytesIO(parquet))
        # Not the figures of each column: Arrow aborts the process if it is asked for damaged ones.
        for row_group in map(metadata.row_group, range(metadata.num_row_groups)):
            self.spend(row_group.total_byte_size)
            self.spend(_BYTES_PER_CELL * row_group.num_rows * max(metadata.num_columns, 1))
        self._spend_on_texts(parquet, metadata)
        return pd.read_parquet(io.BytesIO(parquet))

    def _spend_on_texts(self, parquet: bytes, metadata: pq.FileMetaData) -> None:
        """Parquet stores a repeated text once, so its own figures do not show how much room the texts will take."""
        names = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(io.BytesIO(parquet), read_dictionary=names)
        for column in file.read(names).columns:
            column.validate(full=True)  # text that is not UTF-8 would otherwise fail only when it is used
            for chunk in column.chunks:
                if pa.types.is_dictionary(chunk.type):
                    lengths = pc.binary_length(chunk.dictionary).take(chunk.indices)
                    self.spend(pc.sum(lengths).as_py() or 0)
