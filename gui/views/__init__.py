"""The tabs of the window: each asks `pricing` for data and draws it in a figure."""
