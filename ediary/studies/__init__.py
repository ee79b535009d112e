"""Studies, sites, roles, participants and visits, and the calendar of what is due when."""
