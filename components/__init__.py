"""Functions from results to what the screen shows.

They return escaped HTML, which one Dash callback sends and `assets/screen.js` paints. A grid as a thousand Dash
components takes several times longer to appear, and would lose focus and scroll on each refresh.
"""
