"""Telling the sheet that holds a workbook's table from its notes, its contents and its dictionary of variables."""

import numpy as np
import pyarrow.compute as pc

from engine.core.codes import Text, flags
from engine.core.numbers import looks_numeric
from engine.frame.headers import says
from engine.tables.grid import Grid

_NAMES_OF_NOTES = (
    r"\b(notes?|notas?|meta ?(data|donnees|datos|dados)|read ?me|lisez ?moi|leeme|leia ?me|about|cover|contents|"
    r"sommaire|indice|instructions?|instrucciones|instrucoes|dictionary|dictionnaire|diccionario|dicionario|"
    r"code ?book|variables|variaveis|glossary|glossaire|glosario|legende?|leyenda|legenda|definitions)\b"
)
# A dictionary of variables has a column of each kind.
_HEADERS_OF_VARIABLES = r"^(variables?|variavel|field|champ|campo|column|colonne|mnemonico|indicator)( name)?$"
_HEADERS_OF_DESCRIPTIONS = r"^(variable )?(descri\w+|defini\w+|label|libelle|etiqueta|meaning)$"
_EXAMINED_COLUMNS = 40
_EXAMINED_ROWS = 200
_HEADER_ROWS = 10
_SENTENCE_LENGTH = 45  # characters


def merit_as_table(name: str, grid: Grid) -> tuple[int, ...]:
    """A sort key. The number of rows counts only among sheets that look alike."""
    columns = grid.columns[:_EXAMINED_COLUMNS]
    filled_cells = np.zeros(grid.height, np.int64)
    for column in columns:
        filled_cells += flags(pc.not_equal(column, ""))
    rows = np.flatnonzero(filled_cells > 1)
    if len(rows) < 2:  # at most a list of one column
        return (False, False, False, int(np.count_nonzero(filled_cells)))

    sampled_rows = rows[1 :: max(1, len(rows) // _EXAMINED_ROWS)]
    samples = [column.take(sampled_rows) for column in columns]
    samples = [values.filter(pc.not_equal(values, "")) for values in samples]
    samples = [values for values in samples if len(values) >= len(sampled_rows) / 4]
    is_prose = sum(map(_holds_sentences, samples)) > len(samples) / 3
    is_notes = says(_NAMES_OF_NOTES, name) or is_prose or _is_dictionary(columns)
    has_numbers = any(looks_numeric(values).mean() > 0.5 for values in samples)
    return (True, not is_notes, has_numbers, len(rows))


def _holds_sentences(values: Text) -> bool:
    return bool(pc.mean(pc.utf8_length(values)).as_py() > _SENTENCE_LENGTH)


def _is_dictionary(columns: list[Text]) -> bool:
    top_cells = [text for column in columns for text in column.slice(0, _HEADER_ROWS).to_pylist() if text]
    patterns = (_HEADERS_OF_VARIABLES, _HEADERS_OF_DESCRIPTIONS)
    return all(any(says(pattern, text) for text in top_cells) for pattern in patterns)
