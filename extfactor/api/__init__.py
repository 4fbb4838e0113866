"""The public classes and functions: thin faces over the records of the packages below."""
