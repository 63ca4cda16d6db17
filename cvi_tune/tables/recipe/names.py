"""What a column's name suggests. Only its values can prove it: see proofs.py."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ..table import Table

ID_WORDS = {"id", "ids", "uid", "uuid", "key", "zip", "zipcode", "postcode", "phone", "sku"}
COUNTER_WORDS = {"no", "nr", "num", "number", "index", "idx", "row", "code", "#"}
DATE_WORDS = {"date", "datetime", "timestamp", "datum", "dob"}
LATITUDES = {"lat", "latitude"}
LONGITUDES = {"lon", "long", "lng", "longitude"}
LABELLINGS = {"class", "label", "labels", "cluster", "target"}
AXES = {"x", "y", "z", "easting", "northing"}
# These end the names of many dates, and of some counts too.
EVENT_WORDS = {"joined", "created", "updated", "modified", "registered", "enrolled", "hired"}
EVENT_WORDS |= {"signup", "born", "birthday", "since", "until", "expires", "expiry", "at", "dt"}

_PEOPLE = "cust|customer|client|user|member|account|patient|visitor|buyer|shopper|student"
_KEYS = "id|uid|uuid|key|name|no|nr|num|number|code|email"
_PERSON = re.compile(rf"(id)?({_PEOPLE})|.*({_PEOPLE})(unique)?({_KEYS})")
_ORDER = re.compile(rf".*(order|invoice|receipt|basket|ticket|transaction)({_KEYS})?")
_MONEY = re.compile(r"sales|revenue|amount|spen[dt]|price|cost|paid|payment|total$|ordervalue")
_CONTACT = re.compile("phone|e?mail|address(line)?|path|url|password")
_QUALIFYING = {"on", "by", "per", "to", "in", "via", "a", "each", "last", "this", "next", "past"}
_REFERENCE = re.compile(
    r"(order|invoice|line|receipt|ticket|transaction|account|serial|customer)(number|no|num)$"
    r"|postalcode|phone(number|no)?$"
)
_JOINED_ID = re.compile(rf"({_PEOPLE}|employee|order|product|item)(id|no|nr|num|number|key)")
_UNIT = re.compile(r"[_ (\[](mm|cm|m|km|mg|g|kg|lb|s|ms|%|pct|usd|eur|gbp|px)[)\]]?$")
_WORD = re.compile("[a-z]+|#")
_CAMEL_CASE = re.compile("(?<=[a-z])(?=[A-Z])")
FEW_VALUES = 10


@lru_cache(64, typed=True)  # each role asks about the same name
def words_of(name: Any) -> list[str]:
    return _WORD.findall(_CAMEL_CASE.sub(" ", str(name)).lower()) or [""]


def is_named_as_id(name: Any) -> bool:
    words = words_of(name)
    return words[-1] in ID_WORDS or words[0] == "id"


def is_named_as_counter(name: Any) -> bool:
    """Whether the name is like "sample number" or CLIENTNUM, and not like "number of visits"."""
    last = words_of(name)[-1]
    return is_named_as_id(name) or last in COUNTER_WORDS or bool(_JOINED_ID.fullmatch(last))


def only_qualifies(name: Any, suggestive: Iterable[str]) -> bool:
    """Whether a suggestive word only qualifies the name's subject, as in "minutes on phone"."""
    pairs = pairwise(words_of(name)[1:])
    return any(word in _QUALIFYING and following in suggestive for word, following in pairs)


def is_named_as_reference(name: Any) -> bool:
    """Whether the name is like ORDERNUMBER: that of an ID whose values may recur."""
    return bool(_REFERENCE.search("".join(words_of(name))))


def is_named_as_person(name: Any) -> bool:
    """Whether the name is like "customer" or CUSTOMERNAME, and not like "customer age"."""
    return bool(_PERSON.fullmatch("".join(words_of(name))))


def is_named_as_order(name: Any) -> bool:
    return bool(_ORDER.fullmatch("".join(words_of(name))))


def is_named_as_money(name: Any) -> bool:
    return bool(_MONEY.search("".join(words_of(name))))


def is_named_as_contact(name: Any) -> bool:
    return any(map(_CONTACT.fullmatch, words_of(name)))


def is_named_as_labelling(name: Any) -> bool:
    return str(name).lower().replace("_new", "") in LABELLINGS


def is_axis(name: Any) -> bool:
    return str(name).lower() in AXES


def suggest_one_unit(names: Iterable[Any]) -> bool:
    """Whether the names are of coordinates, of one numbered series, or all have the same unit."""
    lowered = [str(name).lower() for name in names]
    units = {found and found[1] for found in map(_UNIT.search, lowered)}
    is_one_series = len({re.sub(r"\d+", "", name) for name in lowered}) == 1
    are_coordinates = all(
        name in AXES | LATITUDES | LONGITUDES or re.fullmatch(r"(column_)?\d+", name)
        for name in lowered
    )
    return is_one_series or are_coordinates or (len(units) == 1 and None not in units)


def noun_of(name: Any) -> str:
    """Return the noun for what a column of IDs names: "customer" for CustomerID."""
    words = [word for word in words_of(name) if word not in {*ID_WORDS, *COUNTER_WORDS, "name"}]
    noun = re.sub(r"(?<=...)(name|number|code)$|(?<=er|nt|ct)id$", "", words[-1] if words else "")
    return {"cust": "customer"}.get(noun, noun) if len(noun) > 2 else "ID"


def matching(table: Table, by_name: Mapping[Any, Any]) -> dict[Any, Any]:
    """Key an option by the columns' own names. A pattern such as gene_* yields to a full name."""
    by_pattern: dict[Any, Any] = {}
    by_full_name = {}
    for name, value in by_name.items():
        found = []
        if isinstance(name, str) and "*" in name and table.match(name) is None:
            pattern = re.compile(".*".join(map(re.escape, name.split("*"))), re.I | re.S)
            found = [column for column in table.kinds if pattern.fullmatch(str(column))]
        if found:
            by_pattern |= dict.fromkeys(found, value)
        else:
            by_full_name[table.find(name)] = value
    return by_pattern | by_full_name
