"""From a case or a flowsheet to an audited design: the run, GDPopt, and the search's prices."""
