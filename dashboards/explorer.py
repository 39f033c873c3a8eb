"""panel serve dashboards/explorer.py --address 127.0.0.1"""

import structx as sx

sx.explore().servable(title="structx")
