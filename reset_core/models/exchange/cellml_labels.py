"""What a CellML file says about itself, and the membrane voltage as the first variable."""

from __future__ import annotations

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from reset_core.models.exchange import prose
from reset_core.models.exchange.cellml_model import CellmlModel, Place
from reset_core.models.exchange.cellml_units import BUILT_IN, Unit
from reset_core.models.exchange.flat import FlatModel

MOST_AUTHORS = 3
_CALCIUM = re.compile(r"ca_?(i|in|cyt|sub)?", re.IGNORECASE)


def add_labels(
    flat: FlatModel, source: CellmlModel, places: Mapping[str, Place], time: Place | None
) -> None:
    root = source.markup.root
    documentation = prose.children(root, "documentation", "article")
    titles = [title for one in documentation for title in prose.children(one, "*", "title")]
    flat.notes = {
        "title": prose.plain_text(titles[:1]) or root.get("name", "").replace("_", " "),
        "description": prose.opening(prose.plain_text(_paragraphs(documentation))),
        "credit": _citation(root),
        "time": source.units[time].label if time else "",
    }
    flat.units = {name: source.units[place].label for name, place in places.items()}
    _put_voltage_first(flat, source.units, places)


def _paragraphs(documentation: list[Element]) -> list[Element]:
    """The Physiome repository's first section is about curation, so it comes last."""
    sections = [section for article in documentation for section in article]
    sections.sort(key=lambda section: section.get("id") == "sec_status")
    return [one for section in sections for one in prose.descendants(section, "para")]


def _citation(root: Element) -> str:
    def first(name: str) -> str:
        return prose.plain_text(prose.descendants(root, name)[:1])

    articles = prose.descendants(root, "JournalArticle")
    authors = [prose.plain_text([n]) for one in articles for n in prose.descendants(one, "Family")]
    names = ", ".join(authors[:MOST_AUTHORS]) + " et al." * (len(authors) > MOST_AUTHORS)
    titles = [title for one in articles for title in prose.descendants(one, "title")]
    pubmed = first("Pubmed_id")
    links = prose.identifiers(prose.descendants(root, "isDescribedBy"))
    return prose.citation(
        [names, prose.plain_text(titles[:1]), pubmed and f"PubMed {pubmed}", *links]
    )


def _put_voltage_first(
    flat: FlatModel, units: Mapping[Place, Unit], places: Mapping[str, Place]
) -> None:
    """Phase 0 is then the top of the action potential, and the first kick is in the voltage."""
    voltages = [name for name in flat.rates if units[places[name]].measures(BUILT_IN["volt"])]
    if not voltages:
        return
    voltage = min(voltages, key=lambda name: "membrane" not in places[name][0].lower())
    flat.rates = {voltage: flat.rates[voltage]} | flat.rates
    if calcium := [name for name in flat.rates if _CALCIUM.fullmatch(name)]:
        flat.axes = voltage, calcium[0]
