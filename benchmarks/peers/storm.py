"""Prints one value of a PRISM model by Storm: storm.py FILE PROPERTY [SETTING]... Needs stormpy 2.0."""

import sys

import stormpy

path, formula, *settings = sys.argv[1:]
if settings:
    stormpy.developer.set_from_exploded_string(settings)
environment = stormpy.developer.EnvironmentBuilder.build_environment()
program = stormpy.parse_prism_program(path)
properties = stormpy.parse_properties(formula, program)
model = stormpy.build_model(program, properties)
result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=environment)
print(repr(result.get_value(model.initial_states[0])))
