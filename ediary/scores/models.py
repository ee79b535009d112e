import json
from typing import NamedTuple

import numpy as np
from django.db import models

from ediary.scores.series import Periods, Series
from ediary.studies.models import Participant

_FLOAT, _DAY = np.dtype("<f8"), np.dtype("<i4")


class Packed(NamedTuple):
    """The columns that hold a `Series`."""

    axes: str
    ordinals: bytes
    daily: bytes
    weeks: bytes
    visits: bytes


class StoredSeries(models.Model):
    """A `Series`, packed.

    A trial has millions of scores, and one changed date can move all of a participant's. One row for
    each participant and instrument keeps rescoring close to the cost of reading the entries. It is
    derived: a change of layout needs only a migration that empties it and marks everyone stale.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    instrument = models.TextField()
    #: The names along the arrays' axes: scores, weeks and visits.
    axes = models.JSONField()
    ordinals = models.BinaryField()
    daily = models.BinaryField()
    weeks = models.BinaryField()
    visits = models.BinaryField()
    computed_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_series", fields=["participant", "instrument"])]

    @staticmethod
    def pack(series: Series) -> Packed:
        return Packed(
            json.dumps({"scores": series.scores, "weeks": series.weeks.keys, "visits": series.visits.keys}),
            series.ordinals.astype(_DAY).tobytes(),
            series.daily.astype(_FLOAT).tobytes(),
            series.weeks.stacked().astype(_FLOAT).tobytes(),
            series.visits.stacked().astype(_FLOAT).tobytes(),
        )

    def unpack(self) -> Series:
        scores, ordinals = self.axes["scores"], np.frombuffer(self.ordinals, _DAY)

        def periods(name: str) -> Periods:
            keys = self.axes[name]
            return Periods(
                keys, *np.frombuffer(getattr(self, name), _FLOAT).reshape(5, len(scores), len(keys))
            )

        daily = np.frombuffer(self.daily, _FLOAT).reshape(len(scores), len(ordinals))
        return Series(scores, ordinals, daily, periods("weeks"), periods("visits"))
