"""The command assign."""

from argparse import Namespace

import pandas as pd

from ..model.assigning import assign_file
from ..model.drift import drift_in_words
from ..model.file import load_model
from . import files
from .terminal import print_assigned

_DRIFTED = 3


def assign(arguments: Namespace) -> int:
    files.check_paths(arguments)
    model = load_model(arguments.model)
    options = files.read_options(arguments)
    facts = assign_file(model, arguments.file, labels=arguments.labels, **options)
    if arguments.labels:
        files.announce(arguments.labels)
    if arguments.json:
        print(files.as_json(facts))
    else:
        print_assigned(facts, drift_in_words(pd.DataFrame(facts["drift"]).set_index("column")))
    return _DRIFTED if arguments.fail_on_drift and facts["drifted"] else 0
