from ediary.diary.models.devices import ActivationCode, Device, FailedActivation
from ediary.diary.models.entries import Correction, Entry, EntryState, Flag, Hold, Refusal, Source, Status

__all__ = [
    "ActivationCode",
    "Correction",
    "Device",
    "Entry",
    "EntryState",
    "FailedActivation",
    "Flag",
    "Hold",
    "Refusal",
    "Source",
    "Status",
]
