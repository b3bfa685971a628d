"""The day and the plan, as frozen typed values.

Every quantity is an integer: seconds, metres, grams, litres, hundredths of a pallet, cents. A time is the
seconds elapsed since the midnight that starts the day on the depot's clock. ``None`` as a limit means that
the limit does not apply, and every limit is inclusive.
"""
