"""The command assign."""

from argparse import Namespace

from .. import assign_file, load_model
from . import files
from .options import reading_arguments
from .terminal import print_assigned

_DRIFTED = 3


def assign(arguments: Namespace) -> int:
    files.check_paths(arguments)
    model = load_model(arguments.model)
    options = reading_arguments(arguments)
    facts = assign_file(
        model, arguments.file, labels=arguments.labels, force=arguments.force, **options
    )
    if arguments.labels:
        files.announce(arguments.labels)
    if arguments.json:
        print(files.as_json(facts))
    else:
        print_assigned(facts)
    return _DRIFTED if arguments.fail_on_drift and facts["drifted"] else 0
