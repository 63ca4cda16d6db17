"""The roles of a table's columns: as the user asked, by their own cells, and by the others."""

import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from ...objectives import Array, Metric, metric_name
from ...output.messages import option, worded
from ...output.text import listed
from ..reading.grid import TableError
from ..roles.category import Category
from ..roles.clues import STRAIGHT, Clues
from ..roles.column import Block, Column, Reason
from ..roles.counts import Counts
from ..roles.curve import Curve
from ..roles.every import ROLES, guess
from ..roles.numbers import Measurement, find_batteries, with_rows_centred
from ..roles.place import find_places
from ..roles.text import Text
from ..roles.unused import Described, Ignored
from ..table import Table
from .copies import sources_of_copies
from .gap_codes import (
    Codes,
    guess_codes,
    stated_codes,
    with_exact_codes,
    with_float32,
    with_gap_codes,
)
from .gaps import for_their_gaps
from .names import is_named_as_id, is_named_as_labelling
from .units import Units, find_units, with_units

# For each name, a role, or a column that is already settled
Asked = dict[Any, type[Column] | Column]
_ALIASES = {"skewed amount": "amount", "left out": "ignore", "counts": "count"}
WORDS_OF_PROSE = 5


def checked_roles(roles: Mapping[Any, Any] | None) -> Asked:
    """Turn the user's words for roles into the roles' classes."""
    if roles is not None and not isinstance(roles, Mapping):
        raise ValueError(f"roles must be a dict such as {{'plan': 'category'}}; got {roles!r}.")
    asked: Asked = {}
    for name, role in (roles or {}).items():
        role = _ALIASES.get(role, role) if isinstance(role, str) else role
        if not isinstance(role, Column) and role not in list(ROLES):
            raise ValueError(f"Unknown role {role!r} for {name!r}. Use one of {', '.join(ROLES)}.")
        asked[name] = role if isinstance(role, Column) else ROLES[role]
    return asked


@dataclass
class RoleChooser:
    """Fills ``columns`` step by step, and undoes the units and codes for no answer in ``table``.

    ``is_auto`` says that the scale is ours to choose, and ``weighted`` names the columns that the
    user gave a weight. A block stands under its first name.
    """

    clues_type: ClassVar[type[Clues]] = Clues
    find_units = staticmethod(find_units)
    guess_codes = staticmethod(guess_codes)
    with_float32 = staticmethod(with_float32)

    table: Table
    asked: Asked
    missing_values: Any = None
    metric: Metric = "euclidean"
    is_auto: bool = False
    counts: Array | None = None
    text_model: str | None = None
    weighted: Collection[Any] = ()
    columns: dict[Any, Column] = field(default_factory=dict)
    unproven: dict[Any, str] = field(default_factory=dict)

    def choose(self, only: Sequence[Any] | None, centre_rows: bool) -> list[Column]:
        """Take every step. The columns in ``only``, if any, are used whatever they look like."""
        if wanted := list(map(self.table.find, only or ())):
            self.ignore_all_but(wanted)
        self.choose_each()
        self._allow_for_gaps()
        self._use_anyway(wanted)
        if self.metric != "precomputed":
            self._describe_copies()
        if self.metric in (*STRAIGHT, "cosine"):
            self._find_text()
        self._use_lone_counter()
        if self.metric in (*STRAIGHT, "haversine"):
            self.columns |= find_places(self.table, self.columns, self.asked, self.metric)
        if self.may_join_columns or centre_rows:
            self.columns |= find_batteries(self.table, self.columns)
        if self.metric not in STRAIGHT:
            self._suit_the_metric()
        found = list(self.columns.values())
        if not any(column.is_clustered for column in found):
            reasons = listed(f"{c.name} ({c.why_in_words})" for c in found)
            cure = worded("Give one a role", "Name one with --columns")
            raise TableError(f"No column of measurements or categories is left: {reasons}. {cure}.")
        return with_rows_centred(found) if centre_rows else found

    def ignore_all_but(self, names: Iterable[Any]) -> None:
        self.asked = dict.fromkeys(set(self.table.kinds) - set(names), Ignored) | self.asked

    def choose_each(self) -> None:
        """Give each column, or block of columns, the role that was asked or that its cells show."""
        codes = self._undo_stated_codes()
        numbers = self._possible_numbers()
        units = self._undo_units(numbers)
        free = [name for name in numbers if name not in self.asked and self._may_join(name)]
        # Counts come before the codes, since a far 99 is usual among them.
        blocks = Counts.recognise_among(self._clues(), free) if self.may_join_columns else []
        taken = {name for block in blocks for name in block.names}
        free = [name for name in free if name not in taken]
        if self.missing_values is None and self.metric != "precomputed":
            codes = self._undo_guessed_codes(free)
        blocks += Curve.recognise_among(self._clues(), free) if self.may_join_columns else []
        self._settle([*blocks, *self._asked_blocks()])
        self._note_notation(units, codes)
        self._note_unproven()

    def sparse_block(self) -> Column | None:
        """Return the one block that all of a sparse table's columns form, if they do."""
        names, blocks = list(self.table.kinds), []
        if not self.asked and self.may_join_columns:
            blocks = Counts.recognise_among(self._clues(), names)
        elif len(self.asked) == len(names) and all(r.takes_sparse for r in self.asked.values()):
            blocks = self._asked_blocks()
        return next((block for block in blocks if block.names == names), None)

    @property
    def may_join_columns(self) -> bool:
        """Whether blocks and batteries are guessed at."""
        return self.is_auto and self.metric in STRAIGHT

    def _clues(self, name: Any = None) -> Clues:
        return self.clues_type(
            self.table, name, self.metric, self.counts, self.text_model, self.unproven
        )

    def _undo_stated_codes(self) -> Codes:
        stated = self.missing_values
        codes = {} if stated is None else self.with_float32(stated_codes(self.table, stated))
        for name, role in self.asked.items():
            if isinstance(role, Column) or role.is_left_out or role.weighs_rows:
                codes.pop(name, None)
        self.table = with_gap_codes(self.table, codes)
        return codes

    def _possible_numbers(self) -> list[Any]:
        """Name the columns that may be read with a unit, or hold codes that nobody stated."""
        roles = {name: self.asked.get(name, Measurement) for name in self.table.kinds}
        unsettled = (name for name, role in roles.items() if not isinstance(role, Column))
        return [name for name in unsettled if roles[name].is_one_number or roles[name].is_outcome]

    def _undo_units(self, names: list[Any]) -> dict[Any, Units]:
        units = {name: self.find_units(self._clues(name), name in self.asked) for name in names}
        doubts = filter(None, (own.doubt for own in units.values()))
        self.table = with_units(self.table, units).noting(doubts=doubts)
        return units

    def _undo_guessed_codes(self, free: list[Any]) -> Codes:
        asked = (name for name in self._possible_numbers() if name in self.asked)
        outcomes = [name for name in asked if self.asked[name].is_outcome]
        codes, doubts = self.guess_codes(with_exact_codes(self.table), free + outcomes)
        codes = self.with_float32(codes)
        self.table = with_gap_codes(self.table, codes).noting(doubts=doubts)
        return codes

    def _may_join(self, name: Any) -> bool:
        table = self.table
        if table.kinds[name] != "numbers" or table.is_index(name) or is_named_as_labelling(name):
            return False
        return not (
            is_named_as_id(name) and table.data[name].is_unique and self._clues(name).holds_codes
        )

    def _asked_blocks(self) -> list[Column]:
        settled = {role.name: role for role in self.asked.values() if isinstance(role, Block)}
        blocks: list[Column] = list(settled.values())
        for role in ROLES.values():
            names = [name for name in self.table.kinds if self.asked.get(name) is role]
            if names and issubclass(role, Block):
                blocks.append(role.given_among(self._clues(), names))
        return blocks

    def _settle(self, blocks: list[Column]) -> None:
        """Fill ``columns`` in the table's order."""
        owner = {name: block for block in blocks for name in block.names}
        for name in self.table.kinds:
            if not isinstance(role := owner.get(name, self.asked.get(name)), Column):
                role = guess(self._clues(name)) if role is None else role.given(self._clues(name))
            self.columns[role.name] = role

    def _note_notation(self, units: dict[Any, Units], codes: Codes) -> None:
        """Store in each column how it was written, so that new rows are read alike."""
        for name, column in self.columns.items():
            unit, mark, _ = Units() if isinstance(column, Block) else units.get(name, Units())
            missing = tuple(dict.fromkeys(code for n in column.names for code in codes.get(n, ())))
            mark = mark or next(filter(None, map(self.table.marks.get, column.names)), None)
            self.columns[name] = replace(column, decimal=mark, unit=unit, missing=missing)

    def _note_unproven(self) -> None:
        """Name the option for each column that stays an ordinary one against its name."""
        left = {n: role for n, role in self.unproven.items() if self.columns.get(n, Column).is_used}
        if options := [f"--role {shlex.quote(f'{name}={role}')}" for name, role in left.items()]:
            note = (
                f"Taken as plain numbers, as the values do not bear out the name: {listed(left, 6)}"
                f". To overrule that, pass {listed(options, 6)} (roles= in Python)."
            )
            self.table = self.table.noting(guesses=[note])

    def _allow_for_gaps(self) -> None:
        used = [column for column in self.columns.values() if column.is_used]
        self.columns |= {column.name: column for column in for_their_gaps(self.table, used)}

    def _describe_copies(self) -> None:
        used = [column for column in self.columns.values() if column.is_used]
        # Under a scale of the user's, plain numbers count as asked, and yet may be copies.
        kept = {c.name for c in used if c.is_asked and type(c) is not Measurement}
        for name, source in sources_of_copies(self.table, used, {*kept, *self.weighted}).items():
            self.columns[name] = self.columns[name].as_role(
                Described, why=Reason.FOLLOWS, detail=str(source)
            )

    def _use_anyway(self, names: list[Any]) -> None:
        for name in names:
            if name in self.asked or (old := self.columns.get(name)) is None or old.is_used:
                continue
            clues = self._clues(name)
            self.asked[name] = Measurement
            if clues.kind == "text":
                self.asked[name] = Text if clues.words_each else Category
            written = {f: getattr(old, f) for f in ("decimal", "unit", "missing")}
            self.columns[name] = replace(self.asked[name].given(clues), **written)

    def _find_text(self) -> None:
        """Use the wordiest column if no other is used, or a text model is named. Else note it."""
        columns = self.columns.values()
        if any(column.holds_prose for column in columns):
            return
        left = (self._clues(c.name) for c in columns if c.why is Reason.MANY_LEVELS)
        clues = max(left, key=lambda own: own.words_each, default=None)
        if clues and clues.words_each and (self.text_model or not any(c.is_used for c in columns)):
            self.columns[clues.name] = Text.given(clues).because(Reason.FREE_TEXT)
        elif self.text_model:
            raise TableError(
                f"{option('text_model')} needs a column of text, and none was found. Give one the "
                "role 'text'."
            )
        elif clues and clues.words_each >= WORDS_OF_PROSE:
            advice = shlex.quote(f"{clues.name}=text")
            note = f"To cluster on the words of {clues.name} too, pass --role {advice}."
            self.table = self.table.noting(guesses=[note])

    def _use_lone_counter(self) -> None:
        """Take a table's only numbers as measurements, though they look like row numbers."""
        rest = [column for column in self.columns.values() if not column.weighs_rows]
        is_counter = len(rest) == 1 and rest[0].why is Reason.IDENTIFIER
        if is_counter and self.table.kinds[rest[0].name] == "numbers":
            self.columns[rest[0].name] = rest[0].as_role(Measurement, why=Reason.NUMBERS)

    def _suit_the_metric(self) -> None:
        metric = metric_name(self.metric)
        for column in [column for column in self.columns.values() if column.is_used]:
            if (suited := column.under(self.metric)) is None and column.is_asked:
                raise TableError(
                    f"Column {column.name!r} cannot have the role {column.role!r} with "
                    f"metric={metric!r}. Use the metric 'euclidean', or leave it out."
                )
            self.columns[column.name] = suited or Ignored(column.name, Reason.METRIC, metric)
