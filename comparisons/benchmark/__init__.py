"""Times the solver and its peers side by side, and checks that their answers agree."""
