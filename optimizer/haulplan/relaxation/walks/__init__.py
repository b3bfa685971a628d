"""Tours relaxed to walks without 2-cycles, on a grid of one resource."""
