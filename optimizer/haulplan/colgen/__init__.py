"""Branch-cut-and-price: the lower bound, and the tours that come with it. See docs/method.md."""
