"""The benchmark nets as tables, written out both for archrel and for Storm."""

from dataclasses import dataclass, field


@dataclass
class Table:
    """A timed transition is (rate, inputs, outputs, one server per token). A choice is (place, {place: weight})."""

    figure: str
    prism_figure: str
    places: dict[str, tuple[int, int]] = field(default_factory=dict)  # initial tokens, bound
    timed: list[tuple[float, list[str], list[str], bool]] = field(default_factory=list)
    choices: list[tuple[str, dict[str, float]]] = field(default_factory=list)

    def arch(self) -> str:
        lines = [f"place {place} {{ tokens = {tokens} }}" for place, (tokens, _) in self.places.items()]
        for number, (rate, inputs, outputs, each) in enumerate(self.timed):
            arcs = f"in = [{', '.join(inputs)}], out = [{', '.join(outputs)}]"
            lines.append(f"timed t{number} {{ rate = {rate!r}/s, {arcs}{', servers = unlimited' * each} }}")
        for source, targets in self.choices:
            lines += [
                f"immediate {source}-{to} {{ weight = {w}, in = {source}, out = {to} }}" for to, w in targets.items()
            ]
        return "\n".join(["net benchmark {", *lines, f"measure figure = {self.figure}", "}\n"])

    def prism(self) -> str:
        def update(inputs: list[str], outputs: list[str]) -> str:
            return " & ".join([*(f"({p}'={p}-1)" for p in inputs), *(f"({p}'={p}+1)" for p in outputs)])

        lines = [f"{place} : [0..{bound}] init {tokens};" for place, (tokens, bound) in self.places.items()]
        for rate, inputs, outputs, each in self.timed:
            guard = " & ".join([*(f"{p}>0" for p in inputs), *(f"{p}=0" for p, _ in self.choices)])
            lines.append(f"<> {guard} -> {rate!r}{f'*{inputs[0]}' * each} : {update(inputs, outputs)};")
        for source, targets in self.choices:
            lines.append(
                f"[] {source}>0 -> {' + '.join(f'{w} : {update([source], [to])}' for to, w in targets.items())};"
            )
        rewards = ['rewards "r"', f"true : ({self.prism_figure});", "endrewards\n"]
        return "\n".join(["ma" if self.choices else "ctmc", "module net", *lines, "endmodule", *rewards])


def kanban(cards: int, *, immediate: bool = False) -> Table:
    """Ciardo and Tilgner's four cells. With `immediate`, passing or failing inspection is an immediate choice."""
    net = Table("busy1 + redo1 + done1", "busy1 + redo1 + done1")
    for cell, speed in enumerate((1.2, 1.4, 1.3, 1.1), 1):
        busy, redo, done, check = (f"{place}{cell}" for place in ("busy", "redo", "done", "check"))
        net.places |= {f"free{cell}": (cards, cards), busy: (0, cards), redo: (0, cards), done: (0, cards)}
        if immediate:
            net.places[check] = (0, 1)
            net.timed.append((speed, [busy], [check], False))
            net.choices.append((check, {redo: 0.3, done: 0.7}))
        else:
            net.timed += [(0.3 * speed, [busy], [redo], False), (0.7 * speed, [busy], [done], False)]
        net.timed.append((0.3, [redo], [busy], False))
    net.timed += [
        (1.0, ["free1"], ["busy1"], False),
        (0.4, ["done1", "free2", "free3"], ["free1", "busy2", "busy3"], False),
        (0.5, ["done2", "done3", "free4"], ["free2", "free3", "busy4"], False),
        (0.9, ["done4"], ["free4"], False),
    ]
    return net


def cluster(size: int) -> Table:
    """Haverkort, Hermanns and Katoen's two groups of workstations, two switches, a backbone and one repair unit."""
    joined = f"upA + upB >= {size} and upS + upT + upN == 3"
    up = f"(upA >= {size} and upS == 1) or (upB >= {size} and upT == 1) or ({joined})"
    net = Table(
        f"not ({up})", f"({up.replace('and', '&').replace('or', '|').replace('==', '=')}) ? 0 : 1", {"crew": (1, 1)}
    )
    units = {
        "A": (size, 500, 2),
        "B": (size, 500, 2),
        "S": (1, 4000, 0.25),
        "T": (1, 4000, 0.25),
        "N": (1, 5000, 0.125),
    }
    for unit, (count, life, repair_rate) in units.items():
        net.places |= {f"up{unit}": (count, count), f"down{unit}": (0, count), f"fixing{unit}": (0, 1)}
        net.timed += [
            (1 / life, [f"up{unit}"], [f"down{unit}"], True),
            (10.0, [f"down{unit}", "crew"], [f"fixing{unit}"], False),
            (repair_rate, [f"fixing{unit}"], [f"up{unit}", "crew"], False),
        ]
    return net
