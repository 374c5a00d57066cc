"""Build plugins that give a Python project its version, by running `nyx describe`.

Hatchling and setuptools load them through the wheel's entry points. Projects don't import anything from here.
"""
