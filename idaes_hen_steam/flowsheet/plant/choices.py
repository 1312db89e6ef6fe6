"""SHIM: goes once its callers have moved."""

from idaes_hen_steam.site import dispatch
from idaes_hen_steam.site.dispatcher import Setup


def disjuncts_for(plant, setup):
    return plant.parent_block().utility_system.disjuncts_for([Setup(*setup)])


def present_setup(plant):
    return dispatch.Setup(*plant.setup()[:2])


def decided_heating(plant):
    return plant.decided_heating()
