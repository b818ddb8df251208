"""``n_init="auto"``: a cheap search for a good start, by four rules.

1. A column that is constant, or follows from others, is set aside (``Problem``).
2. Varied starts race on a few rows, and the leader is changed at random (``_race``).
3. Fits are ranked by likelihood, less what a floor or luck gave them (``_handicap``).
4. The leaders meet the usual start, and the best is split while that gains (``_plan``).
"""
