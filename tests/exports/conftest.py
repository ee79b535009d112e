import pytest

from tests.exports.exporting import record_fortnight


@pytest.fixture
def entries(participant):
    """The ids of B-001's EMSCI entries, by the day of February."""
    return record_fortnight(participant)
