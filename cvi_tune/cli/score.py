"""The command score."""

from argparse import Namespace

from .. import score_table
from . import files
from .options import recipe_arguments
from .terminal import print_score


def score(arguments: Namespace) -> int:
    table = files.read(arguments)
    options = recipe_arguments(arguments)
    facts = score_table(table, arguments.label_column, geometry=arguments.geometry, **options)
    if arguments.json:
        print(files.as_json(facts))
    else:
        print_score(facts)
    return 0
