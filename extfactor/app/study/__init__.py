"""The steps of one study, shared by the command line and the workflow."""
