"""Warnings about rules of the listing that may not find the households that they are meant for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from engine.core.remarks import collecting_remarks
from engine.core.spellings import is_misspelling
from engine.field.listing_values import ListingColumn
from engine.field.records import Listing
from engine.findings import Finding, Refusal
from engine.language import listed, quoted, tr
from engine.plan.field import ListingSettings

_FEWEST_LISTINGS = 2  # one PSU may well have no household of some kind
_MOST_EXAMPLES = 8


def rule_findings(listings: Mapping[str, Listing], rules: ListingSettings) -> Iterator[Finding]:
    """`listings` are by PSU. The rules do not apply to one that is only a count."""
    with_columns = {psu: listing for psu, listing in listings.items() if listing.columns and listing.rows}
    named_values = [*rules.eligible.items(), *rules.ineligible.items()]
    if rules.strata and rules.takes:
        named_values.append((rules.strata, tuple(rules.takes)))
    for name, wanted in named_values:
        yield from _findings_of_rule(with_columns, name, wanted)


def _findings_of_rule(listings: Mapping[str, Listing], name: str, wanted: Sequence[str]) -> list[Finding]:
    is_used = False
    psus_of_other_value = defaultdict[str, list[str]](list)
    with collecting_remarks() as findings:
        for psu, listing in listings.items():
            column = ListingColumn(listing, name)
            with suppress(Refusal):  # a stored listing must open, and a new one has been refused already
                named = column.named_by(wanted)
                is_used = is_used or bool(named)
                for value in set(column.distinct) - named:
                    psus_of_other_value[value].append(psu)

    others = sorted(psus_of_other_value)
    rule = listed([quoted(value) for value in wanted])
    if misspelt := [value for value in others if any(is_misspelling(value, word) for word in wanted)]:
        examples = [f"{quoted(value)} ({listed(psus_of_other_value[value], 3)})" for value in misspelt]
        message = tr(
            "The rule for {name} names {values}. It does not apply to these similar values of the listings: {similar}.",
            name=quoted(name),
            values=rule,
            similar=listed(examples, _MOST_EXAMPLES),
        )
        hint = tr("If they mean the same, correct the listings or add them to the rule.")
        findings.append(Finding("similar_to_rule", message, hint))
    elif not is_used and len(listings) >= _FEWEST_LISTINGS:
        message = tr("A rule names {values}, but no row has that in column {name}.", values=rule, name=quoted(name))
        hint = tr("Its values are: {values}.", values=listed([quoted(value) for value in others], _MOST_EXAMPLES))
        findings.append(Finding("rule_unused", message, hint))
    return findings
