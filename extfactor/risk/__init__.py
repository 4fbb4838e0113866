"""Margins, questions, answers and events, for any model of the links."""
