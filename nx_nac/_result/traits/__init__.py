"""What sets each community apart: the one table behind names, `describe`, the plots and the report.

`features` lists what nodes have or measure, with `phrases` and `filler` for texts. `shares` and
`medians` compare each community with the others on those, and `table` ranks what they find.
"""
