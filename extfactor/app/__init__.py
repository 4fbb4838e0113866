"""The command, the stages of a study, and the helpers of the rules."""
