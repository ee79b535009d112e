"""The audit trail: one hash chain for each participant, and one for each study."""
