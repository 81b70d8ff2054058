"""The tree of places: countries, their zones, their states or regions, and districts."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from demodb.common.errors import DemodbError, listed, unknown
from demodb.places.aliases import Aliases
from demodb.places.gazetteer import Place, districts, other_names
from demodb.places.states import INDIA, find_state, india_states, place_key
from demodb.report.page.rounds import Round
from demodb.store.results import ALL


@dataclass(eq=False)
class Node:
    """`key` stands in the page's address. A zone lies beside the line from state to country."""

    key: str
    name: str
    level: str
    parent: "Node | None" = None
    zone: "Node | None" = None
    other_names: list[str] = field(default_factory=list)
    # For a new district: when it was formed, and from which.
    formed: str = ""
    adjoining: set["Node"] = field(default_factory=set)

    def __str__(self) -> str:
        within = self.parent if self.level == "district" else None
        return f"{self.name}, {within.name}" if within else self.name

    def wider(self) -> Iterator["Node"]:
        if above := self.zone or self.parent:
            yield above
            yield from above.wider()


def is_zone(label: str) -> bool:
    return any(state.zone == label for state in india_states().values())


class Tree:
    def __init__(self, aliases: Aliases) -> None:
        self._aliases = aliases
        self.nodes: dict[str, Node] = {}

    def place(self, survey: Round, zone: str, region: str, district: str) -> tuple[Node, Place]:
        """A district is one node in every round, under the state that holds it today."""
        indian = survey.country == INDIA
        place = self._aliases.locate(region, district, survey.year, indian)
        node = country = self._add(survey.land, survey.land_name, "country", None)
        if zone != ALL:
            node = self._add(f"{country.key}/zone/{place_key(zone)}", f"{zone} zone", "zone", node)
        listed = districts().get(place.key) if indian else None
        if (name := listed.region if listed else place.region) != ALL:
            key = f"{country.key}/{place_key(name)}"
            node = self._add(key, _titled(name), "state" if indian else "region", country)
        if place.district != ALL:
            node = self._add(
                f"{country.key}/{place.key}", _titled(place.district), "district", node
            )
        if listed and listed.formed:
            parents = " and ".join(parent.district for parent in listed.parents)
            node.formed = f"It was formed from {parents} by {listed.formed}."
        return node, place

    def finish(self) -> None:
        """Once every place is in: gives India's their other names, and states their zones."""
        for key, node in self.nodes.items():
            land, _, own = key.partition("/")
            if land == INDIA:
                node.other_names = other_names().get(own, [])
            if node.level == "state" and (state := find_state(node.name)):
                node.zone = self.nodes.get(f"{INDIA}/zone/{place_key(state.zone)}")

    def find(self, name: str) -> Node:
        """By any of its names, alone or before a comma and its state. A state comes first."""
        wanted = [node for node in self.nodes.values() if self._is_called(node, name)]
        wanted = [node for node in wanted if node.level != "district"] or wanted
        exact = [node for node in wanted if place_key(node.name) == place_key(name)]
        if len(wanted := exact or wanted) > 1:
            full = [f'"{node.name}, {(node.parent or node).name}"' for node in wanted]
            raise DemodbError(f"--area: several places are called {name}. Choose {listed(full)}.")
        if not wanted:
            known = [str(node) for node in self.nodes.values()]
            fix = "The area must have figures, from a fit by area or from a loaded table."
            raise DemodbError(f"--area: {unknown('place with figures called', name, known, fix)}")
        return wanted[0]

    def around(self, area: Node) -> list[Node]:
        """What a brief holds: the districts of the area or of its state, and all wider places."""
        whole = area.parent if area.parent and area.level == "district" else area
        country = [area, *area.wider()][-1]
        return [
            node
            for node in self.nodes.values()
            if (whole if node.level == "district" else country) in (node, *node.wider())
        ]

    def _is_called(self, node: Node, name: str) -> bool:
        own, _, within = name.rpartition(",")
        if own and node.parent and self._is_called(node.parent, within):
            name = own
        region = node.parent.name if node.parent else ALL
        renamed = (
            self._aliases.rename(region, name)[1]
            if node.level == "district"
            else self._aliases.rename(name, ALL)[0]
        )
        names = (node.name, node.name.removesuffix(" zone"), *node.other_names)
        return place_key(renamed).removesuffix("district") in map(place_key, names)

    def _add(self, key: str, name: str, level: str, parent: Node | None) -> Node:
        if key not in self.nodes:
            self.nodes[key] = Node(key, name, level, parent)
        return self.nodes[key]


def _titled(name: str) -> str:
    """DHS files write names in small letters."""
    return name.title() if name.islower() and name.replace(" ", "").isalpha() else name
