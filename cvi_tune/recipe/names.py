"""What a column's name suggests."""

import re
from collections.abc import Iterable
from typing import Any

ID_WORDS = {"id", "ids", "uid", "uuid", "key", "zip", "zipcode", "postcode", "phone", "sku"}
COUNTER_WORDS = {"no", "nr", "num", "number", "index", "idx", "row", "code", "#"}
DATE_WORDS = {"date", "datetime", "timestamp", "datum", "dob"}
LATITUDES = {"lat", "latitude"}
LONGITUDES = {"lon", "long", "lng", "longitude"}
LABELLINGS = {"class", "label", "labels", "cluster", "target"}
AXES = {"x", "y", "z", "easting", "northing"}

_REFERENCE = re.compile(
    r"(order|invoice|line|receipt|ticket|transaction|account|serial|customer)(number|no|num)$"
    r"|postalcode|phone(number|no)?$"
)
_UNIT = re.compile(r"[_ (\[](mm|cm|m|km|mg|g|kg|lb|s|ms|%|pct|usd|eur|gbp|px)[)\]]?$")


def words_of(name: Any) -> list[str]:
    return re.findall(r"[a-z]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()) or [""]


def is_named_as_id(name: Any) -> bool:
    words = words_of(name)
    return words[-1] in ID_WORDS or words[0] == "id"


def is_named_as_reference(name: Any) -> bool:
    """Such as ORDERNUMBER, whose values may recur."""
    return bool(_REFERENCE.search("".join(words_of(name))))


def is_named_as_labelling(name: Any) -> bool:
    return str(name).lower().replace("_new", "") in LABELLINGS


def are_axes(names: Iterable[Any]) -> bool:
    return {str(name).lower() for name in names} <= AXES


def suggest_one_unit(names: Iterable[Any]) -> bool:
    """Whether these are coordinates, one numbered series, or all marked with the same unit."""
    lowered = [str(name).lower() for name in names]
    units = {found[1] if (found := _UNIT.search(name)) else None for name in lowered}
    is_one_series = len({re.sub(r"\d+", "", name) for name in lowered}) == 1
    are_coordinates = all(
        name in AXES | LATITUDES | LONGITUDES or re.fullmatch(r"(column_)?\d+", name)
        for name in lowered
    )
    return is_one_series or are_coordinates or (len(units) == 1 and None not in units)


def noun_of(name: Any) -> str:
    """What a column of IDs names: "customer" for CustomerID or CUSTOMERNAME."""
    words = [word for word in words_of(name) if word not in {*ID_WORDS, *COUNTER_WORDS, "name"}]
    noun = re.sub(r"(?<=...)(name|number|code)$|(?<=er|nt|ct)id$", "", words[-1] if words else "")
    return {"cust": "customer"}.get(noun, noun) if len(noun) > 2 else "ID"
