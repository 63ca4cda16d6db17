"""The roles of a table's columns: as the user asked, by their own cells, and by the others."""

import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from ...objectives import Array, metric_name
from ...output.messages import option, worded
from ...output.text import listed
from ...points.units import STRAIGHT
from ..reading.frames import TableError
from ..roles.batteries import find_batteries, mark_rows_as_centred
from ..roles.category import Category
from ..roles.clues import Clues
from ..roles.counts import Counts
from ..roles.curve import Curve
from ..roles.every import ROLES, guess
from ..roles.numbers import Measurement
from ..roles.place import find_places
from ..roles.role import Block, Reason, Role
from ..roles.text import Text
from ..roles.unused import Described, Ignored
from ..table import Table
from .copies import sources_of_copies
from .gap_codes import Codes, guess_codes, noting_suspects, stated_codes, with_gap_codes
from .gaps import for_their_gaps
from .names import is_named_as_id, is_named_as_labelling
from .options import TableOptions, wanted_columns
from .spellings import on_misspelt_names
from .units import Units, find_units, noting_other_units, read_in_unit

# For each name, the class of a role, or a column that is already settled
Asked = dict[Any, Any]
_ALIASES = {"skewed amount": "amount", "left out": "ignore", "counts": "count"}
WORDS_OF_PROSE = 5


def checked_roles(roles: Mapping[Any, Any] | None) -> Asked:
    """Turn the user's words for roles into the roles' classes."""
    if roles is not None and not isinstance(roles, Mapping):
        raise ValueError(f"roles must be a dict such as {{'plan': 'category'}}; got {roles!r}.")
    asked = {}
    for name, role in (roles or {}).items():
        word = _ALIASES.get(str(role), str(role))
        asked[name] = role if isinstance(role, Role) else ROLES.get(word)
        if not asked[name]:
            raise ValueError(f"Unknown role {role!r} for {name!r}. Use one of {', '.join(ROLES)}.")
    return asked


class RoleChooser:
    """Fills ``columns`` step by step, and undoes the units and codes for no answer in ``table``.

    ``counts`` says how often each row is repeated. A block stands under its first name.
    """

    def __init__(
        self, table: Table, asked: Asked, options: TableOptions, counts: Array | None
    ) -> None:
        self.table = table
        self.asked = asked
        self.options = options
        self.metric = options.metric
        self.may_join_columns = options.scale in (None, "auto") and self.metric in STRAIGHT
        self.columns: dict[Any, Role] = {}
        self._shared = Clues(table, None, self.metric, counts, options.text_model)
        self._codes: Codes = {}
        self._units: dict[Any, Units] = {}

    def choose(self, weighted: Collection[Any]) -> list[Role]:
        """Take every step. ``weighted`` names the columns that the user gave a weight."""
        wanted = wanted_columns(self.table, self.options)
        if wanted:
            self.ignore_all_but(wanted)
        self.choose_each()
        self.columns |= {column.name: column for column in for_their_gaps(self.table, self._used)}
        self._use_anyway(wanted)
        if self.metric != "precomputed":
            self._describe_copies(weighted)
        if self.metric in (*STRAIGHT, "cosine"):
            self._find_text()
        self._use_lone_counter()
        if self.metric in (*STRAIGHT, "haversine"):
            self.columns |= find_places(self.table, self.columns, self.asked, self.metric)
        if self.may_join_columns or self.options.centre_rows:
            self.columns |= find_batteries(self.table, self.columns)
        if self.metric not in STRAIGHT:
            self._suit_the_metric()
        found = list(self.columns.values())
        if not any(column.is_clustered for column in found):
            reasons = listed(f"{column.name} ({column.why_in_words})" for column in found)
            cure = worded("Give one a role.", "Name one with --columns.")
            cure = " ".join([cure, *on_misspelt_names(self.table, self.table.kinds)])
            raise TableError(f"No column of measurements or categories is left: {reasons}. {cure}")
        if self.options.centre_rows:
            mark_rows_as_centred(found)
        return found

    def ignore_all_but(self, names: Iterable[Any]) -> None:
        self.asked = dict.fromkeys(set(self.table.kinds) - set(names), Ignored) | self.asked

    def choose_each(self) -> None:
        """Give each column, or block of columns, the role that was asked or that its cells show."""
        stated = self.options.missing_values
        # The columns that may be read with a unit, or hold codes for no answer
        roles = {name: self.asked.get(name, Measurement) for name in self.table.kinds}
        roles = {
            name: role
            for name, role in roles.items()
            if not isinstance(role, Role) or role.why is Reason.BESIDE_TEXT
        }
        if stated is not None:
            read = {name for name, role in roles.items() if role.is_used or role.is_outcome}
            codes = stated_codes(self.table, stated)
            self._undo_codes({name: codes[name] for name in codes if name in read})
        self._undo_units(
            name for name, role in roles.items() if role.is_one_number or role.is_outcome
        )
        free = [name for name in roles if name not in self.asked and self._may_join(name)]
        # Counts come before the codes, since a far 99 is usual among them.
        blocks = Counts.recognise_among(self._clues(), free) if self.may_join_columns else []
        taken = set(blocks[0].names if blocks else ())
        free = [name for name in free if name not in taken]
        if stated is None and self.metric != "precomputed":
            outcomes = [name for name, role in roles.items() if role.is_outcome]
            codes, suspects = guess_codes(self.table, free + outcomes)
            self.table = noting_suspects(self.table, codes, suspects, free)
            self._undo_codes(codes)
        if self.may_join_columns:
            blocks += Curve.recognise_among(self._clues(), free)
        for role in ROLES.values():
            names = [name for name in roles if roles[name] is role]
            if names and issubclass(role, Block):
                blocks.append(role.given_among(self._clues(), names))
        self._settle(blocks)
        self._note_unproven()

    @property
    def _used(self) -> list[Role]:
        return [column for column in self.columns.values() if column.is_used]

    def _clues(self, name: Any = None) -> Clues:
        return replace(self._shared, table=self.table, name=name)

    def _undo_codes(self, codes: Codes) -> None:
        self._codes = codes
        self.table = with_gap_codes(self.table, codes)

    def _undo_units(self, names: Iterable[Any]) -> None:
        for name in names:
            found = find_units(self.table, name, name in self.asked)
            if found:
                self._units[name] = found
        units = self._units.items()
        numbers = {
            name: read_in_unit(self.table, name, found.unit, found.decimal) for name, found in units
        }
        self.table = self.table.with_numbers(numbers)
        for name, found in units:
            if found.others:
                self.table = noting_other_units(self.table, name, found, name in self.asked)

    def _may_join(self, name: Any) -> bool:
        table = self.table
        if table.kinds[name] != "numbers" or table.is_index(name) or is_named_as_labelling(name):
            return False
        may_be_id = is_named_as_id(name) and table.data[name].is_unique
        return not (may_be_id and self._clues(name).holds_codes)

    def _settle(self, blocks: list[Role]) -> None:
        """Fill ``columns`` in the table's order."""
        roles = dict(self.asked)
        for block in blocks:
            roles |= dict.fromkeys(block.names, block)
        for name in self.table.kinds:
            role = roles.get(name)
            if role is None:
                self._add(guess(self._clues(name)))
            elif not isinstance(role, Role):
                self._add(role.given(self._clues(name)))
            elif role.name not in self.columns:
                self._add(replace(role))

    def _add(self, column: Role) -> None:
        """Keep a column with how it was written, so that new rows are read alike."""
        names = column.names
        column.missing = tuple(dict.fromkeys(chain(*(self._codes.get(name, ()) for name in names))))
        column.decimal = next(filter(None, map(self.table.marks.get, names)), None)
        column.unit = None
        if column.name in self._units and not isinstance(column, Block):
            column.unit, column.decimal, _ = self._units[column.name]
        self.columns[column.name] = column

    def _note_unproven(self) -> None:
        """Name the option for each column that stays an ordinary one against its name."""
        options = {
            name: f"--role {shlex.quote(f'{name}={role}')}"
            for name, role in self._shared.unproven.items()
            if self.columns.get(name, Role).is_used
        }
        if options:
            self._note(
                "Taken as plain numbers, as the values do not bear out the name: "
                f"{listed(options, 6)}. To overrule that, pass {listed(options.values(), 6)} "
                "(roles= in Python)."
            )

    def _note(self, sentence: str) -> None:
        self.table = self.table.noting(guesses=[sentence])

    def _describe_copies(self, weighted: Collection[Any]) -> None:
        # Under a scale of the user's, plain numbers count as asked, and yet may be copies.
        asked = (column for column in self._used if column.is_asked)
        kept = {column.name for column in asked if not isinstance(column, Measurement)}
        kept |= {name for name, role in self.asked.items() if isinstance(role, Role)}
        for name, source in sources_of_copies(self.table, self._used, kept.union(weighted)).items():
            self.columns[name] = self.columns[name].as_role(
                Described, why=Reason.FOLLOWS, detail=source
            )

    def _use_anyway(self, names: list[Any]) -> None:
        for name in names:
            if name in self.asked or self.columns.get(name, Role).is_used:
                continue
            clues = self._clues(name)
            self.asked[name] = Measurement
            if clues.kind == "text":
                self.asked[name] = Text if clues.words_each else Category
            self._add(self.asked[name].given(clues))

    def _find_text(self) -> None:
        """Use the wordiest column if no other is used, or a text model is named. Else note it."""
        if any(column.holds_prose for column in self._used):
            return
        n_words = {
            name: self._clues(name).words_each
            for name, column in self.columns.items()
            if column.why is Reason.MANY_LEVELS
        }
        name = max(n_words, key=n_words.__getitem__, default=None)
        most = n_words.get(name, 0)
        if most and (self.options.text_model or not self._used):
            self.columns[name] = replace(Text.given(self._clues(name)), why=Reason.FREE_TEXT)
            cure = "To cluster on its words all the same, give it the role 'text'."
            asks = [f"{line} {cure}" for line in on_misspelt_names(self.table, [name])]
            self.table = self.table.noting(questions=asks)
        elif self.options.text_model:
            raise TableError(
                f"{option('text_model')} needs a column of text, and none was found. Give one the "
                "role 'text'."
            )
        elif most >= WORDS_OF_PROSE:
            advice = shlex.quote(f"{name}=text")
            self._note(f"To cluster on the words of {name} too, pass --role {advice}.")

    def _use_lone_counter(self) -> None:
        """Take a table's only numbers as measurements, though they look like row numbers."""
        rest = [column for column in self.columns.values() if not column.weighs_rows]
        is_counter = len(rest) == 1 and rest[0].why is Reason.IDENTIFIER
        if is_counter and self.table.kinds[rest[0].name] == "numbers":
            self.columns[rest[0].name] = rest[0].as_role(Measurement, why=Reason.NUMBERS)

    def _suit_the_metric(self) -> None:
        metric = metric_name(self.metric)
        for column in self._used:
            suited = column.under(self.metric)
            if not suited and column.is_asked:
                raise TableError(
                    f"Column {column.name!r} cannot have the role {column.role!r} with "
                    f"metric={metric!r}. Use the metric 'euclidean', or leave it out."
                )
            self.columns[column.name] = suited or Ignored(column.name, Reason.METRIC, metric)
