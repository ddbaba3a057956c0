"""The public names describe what they take, return and hold, in numpydoc sections."""

import dataclasses
import inspect
import re
from functools import cached_property

import pytest

import paywatt
import paywatt_excel

PUBLIC = {
    name: getattr(package, name) for package in (paywatt, paywatt_excel) for name in package.__all__
}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RESULTS = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]
INTERNAL_FIELDS = {"workings"}
HEADING = re.compile(r"^(\w+)\n-{3,}$", re.MULTILINE)


def section(value, title):
    _, *parts = HEADING.split(inspect.getdoc(value) or "")
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "").strip()


def described_parameters(function):
    """The names in lines such as `rate : a fraction` or `low, high : dollars`."""
    entries = re.findall(r"^(\S.*?) :\s+\S", section(function, "Parameters"), re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def member_docstring(cls, name):
    """An override with no docstring of its own has that of the member that it overrides."""
    members = (vars(base)[name] for base in cls.__mro__ if name in vars(base))
    return next((member.__doc__ for member in members if member.__doc__), None)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring(name):
    assert PUBLIC[name].__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_no_others(name):
    function = PUBLIC[name]
    assert described_parameters(function) == set(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns(name):
    function = PUBLIC[name]
    assert inspect.signature(function).return_annotation is None or section(function, "Returns")


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_mentions_each_public_field(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name])}
    public = {field for field in fields if not field.startswith("_")} - INTERNAL_FIELDS
    assert public - set(re.findall(r"\w+", PUBLIC[name].__doc__)) == set()


@pytest.mark.parametrize("name", RESULTS)
def test_a_results_properties_and_methods_have_docstrings(name):
    result = PUBLIC[name]
    members = [
        member
        for member, value in inspect.getmembers(result)
        if not member.startswith("_")
        and (inspect.isroutine(value) or isinstance(value, property | cached_property))
    ]
    assert [member for member in members if not member_docstring(result, member)] == []
