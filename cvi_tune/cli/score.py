"""The command score."""

from argparse import Namespace

from .. import read_table, score_table
from . import files
from .options import reading_arguments, table_arguments
from .terminal import print_score


def score(arguments: Namespace) -> int:
    table = read_table(arguments.file, **reading_arguments(arguments))
    facts = score_table(table, arguments.label_column, **table_arguments(arguments))
    if arguments.json:
        print(files.as_json(facts))
    else:
        print_score(facts)
    return 0
