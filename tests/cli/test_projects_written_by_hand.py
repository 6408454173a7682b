"""The smallest project that has a mill, typed as CSV files, with every optional table and column left out.

1,000 m3 give 800 m3 of logs, hauled 50 km, and 400 units of product. Revenue 40,000, less harvest 5,000, stumpage
1,600, haul 4,000, fixed 1,000, variable 1,200 and capital 2,000, is 25,200.
"""

from pathlib import Path

import pytest

SETTINGS = "setting,value|period_years,10|forest_periods,2|network_periods,1|discount_rate,0.1"
FOREST = {
    "settings": SETTINGS,
    "regions": "region,x,y|R,0,0",
    "stands": "stand,region,area,age,curve|a,R,10,50,c",
    "curves": "curve,min_age|c,50",
    "yields": "curve,age,W,L|c,50,100,80",
    "wood_types": "wood_type,harvest_cost,flow_rule|W,5,none",
}
MILLS = {
    "log_types": "log_type,wood_type,stumpage,haul_cost|L,W,2,0.1",
    "sites": "site,x,y|S,30,40",
    "mill_types": "mill_type,fixed_cost,variable_cost|M,100,3",
    "capacity_options": "mill_type,capacity,capital_cost|M,100,2000|M,2000,3000|M,3333.333,4000",
    "mill_inputs": "mill_type,input,conversion|M,L,0.5",
    "products": 'product,mill_type,price,groups|P,M,100,"lumber, soft"',
}
SCENARIO = "scenario,table,row,column,multiply,set|s,"

pytestmark = pytest.mark.usefixtures("in_this_process")


def write(tables):
    Path("p").mkdir()
    for name, text in tables.items():
        Path("p", f"{name}.csv").write_text(text.replace("|", "\n"))


@pytest.mark.parametrize(
    ("tables", "npv"),
    [
        ({}, 25_200),
        ({"settings": SETTINGS + "|revenue_weight,2"}, 65_200),
        ({"settings": SETTINGS + "|weight_capital,0"}, 27_200),
        ({"settings": SETTINGS + "|Harvest cost weight,2"}, 20_200),
        ({"settings": SETTINGS + "|weight_operating,2"}, 23_000),
        ({"settings": SETTINGS + '|patterns,"en, n"', "curves": "curve,early_age|c,50"}, 25_200),
        ({"settings": SETTINGS + "|crs,EPSG:3005|distance_unit,kilometres", "sites": "site,x,y|S,3e4,4e4"}, 25_200),
        # A degree of the equator is 111.3195 km.
        ({"settings": SETTINGS + "|crs,EPSG:4326", "sites": "site,x,y|S,1,0"}, 29_200 - 80 * 111.3195),
    ],
)
def test_settings_as_people_spell_them(ask, tables, npv):
    write(FOREST | MILLS | tables)
    assert ask("solve p")["plans"][0]["npv"] == pytest.approx(npv)


@pytest.mark.parametrize(
    ("change", "npv"),
    [
        ("products,lumber,price,2,", 65_200),
        ("capacity_options,M,capital_cost,2,", 23_200),
        ("mill_inputs,M,conversion,,1", 64_000),
        ("yields,c,L,0.5,", 8_600),
        ("settings,road_factor,,,2", 21_200),
        ("settings,,road_factor,2,", 21_200),
        ("Settings,Weight haul,Value,,2", 21_200),
    ],
)
def test_a_scenario_may_change_any_table(ask, change, npv):
    write(FOREST | MILLS | {"scenarios": SCENARIO + change})
    assert ask("solve p --scenario s")["plans"][0]["npv"] == pytest.approx(npv)


def test_a_fault_that_a_scenario_brings_names_it(ask):
    write(FOREST | MILLS | {"scenarios": SCENARIO + "products,P,price,,dear"})
    assert ask("solve p --scenario s", 2)["problems"][0]["message"].startswith("In scenario 's'")


def test_a_forest_alone_is_planned_whatever_its_scenarios_say_of_mills(ask):
    write(FOREST | {"scenarios": SCENARIO + "products,P,price,2,"})
    assert ask("solve p --approach forest")["plans"][0]["total_volume"] == pytest.approx(1000)
    assert "--approach forest" in ask("solve p", 2)["problems"][-1]["message"]


@pytest.mark.parametrize(
    ("layout", "npv"),
    [
        ("Site,Capacity a year,Mill type,note|s,100.0,m,as today", 25_200),
        ('mill_type,site,capacity|M,S,"2,000"', 24_200),
        ("mill_type,site,capacity|M,S,3333.3", 23_200),
        ("mill_type,site,capacity|M,S,0", 0),
    ],
)
def test_layouts_as_people_write_them(ask, layout, npv):
    write(FOREST | MILLS)
    Path("m.csv").write_text(layout.replace("|", "\n"))
    [plan] = ask("solve p --mills m.csv")["plans"]
    assert (plan["npv"], plan["mills_held"]) == (pytest.approx(npv), True)


def test_a_size_that_is_not_on_offer_is_named_by_its_row(ask):
    write(FOREST | MILLS)
    Path("m.csv").write_text("mill_type,site,capacity\nM,S,150\n")
    [problem] = ask("solve p --mills m.csv", 2)["problems"]
    assert (problem["row"], problem["column"]) == (2, "capacity") and "100, 2000" in problem["message"]
