"""The compiled method for stiff problems: Radau IIA, with its stages in the lanes of one vector."""
