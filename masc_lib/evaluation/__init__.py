"""Relays for the ``Evaluation.models`` that version 0.1 pickled, which name these modules."""
