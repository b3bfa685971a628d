"""The day compiled to integer arrays, and the compiled form of the rules that search and pricing share."""
