"""Prints the unavailability of services on shared machines by RePyability 0.15: fault_tree.py SYSTEM.json."""

import json
import sys
from pathlib import Path

from repyability import FaultTree

system = json.loads(Path(sys.argv[1]).read_text())
gates = {"top": ("or", [f"s{service}" for service in range(len(system["placed"]))])}
events = {f"m{machine}": system["machine_down"] for machines in system["placed"] for machine in machines}
for service, machines in enumerate(system["placed"]):
    gates[f"s{service}"] = ("vote", 2, [f"r{service}.{machine}" for machine in machines])
    for machine in machines:
        gates[f"r{service}.{machine}"] = ("or", [f"own{service}.{machine}", f"m{machine}"])
        events[f"own{service}.{machine}"] = system["replica_down"]
print(repr(float(FaultTree(gates, events).top_event_probability())))
