"""An explanation as the user sees it: a figure, and a screen in the terminal."""
