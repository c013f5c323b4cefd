"""Candidates for other projects' codes. Each is a candidate file like any user's."""
