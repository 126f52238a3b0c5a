package sim_test

import "testing"

func TestTheFirstSaleSetsTheLRPOfItsOwnSweep(t *testing.T) {
	const wide = "symbol XYZ lrp=0.05; dbk B buy 1000@19.98; dbk S sell 100@20.00; dbk S2 sell 100@20.03; dbk S3 sell 100@20.50"
	check(t, []example{
		{"an order pauses there", wide, "dbk X buy 300; dbk show lrp",
			"fill X 100@20.00; fill S 100@20.00; fill X 100@20.03; fill S2 100@20.03; lrp 20.05; print 100@20.00; print 100@20.03; floor 19.95; ceiling 20.05", "slow 20.05 / slow 20.50"},
		{"the depth ends there beforehand", wide, "dbk show lrp", "", "1000@19.98 / 100@20.00 100@20.03 slow 20.50"},
		{"all or none does not count on more", wide, "dbk X buy 300 aon ioc", "cancel X 300", ""},
		{"so does a momentum range", new04 + "; dbk H sell 100@20.00 hidden; dbk H2 sell 100@20.50 hidden", "leg buy 200@20.50",
			"fill H 100@20.00; lrp 20.25; print 100@20.00", ""},
	})
}

func TestAnIOCThatTradesNothingStartsNoPause(t *testing.T) {
	const slowOffer = new04 + "; manual 100@19.84; manual 100@20.08; dbk B buy 1000@20.05; dbk S sell 1000@20.10"
	check(t, []example{
		{"the bid stays fast", slowOffer, "dbk X buy 100@20.10 ioc; dbk Y sell 100@20.05 ioc",
			"cancel X 100; fill Y 100@20.05; fill B 100@20.05; print 100@20.05", "900@20.05 / slow 20.10"},
		{"after a commitment", slowOffer, "dbk X buy 100@20.10 its", "cancel X 100", "1000@20.05 / slow 20.10"},
		{"after a leg", slowOffer, "leg buy 100@20.10", "", "1000@20.05 / slow 20.10"},
		{"under the 2006 rules", "symbol XYZ lrp=0.05; manual 100@20.00; dbk B buy 100@20.00; dbk S sell 100@20.10", "dbk X buy 100 nms", "cancel X 100", "100@20.00 / slow 20.10"},
		{"a day order locks the market", slowOffer, "dbk X buy 100@20.10", "lrp 20.09", "slow 20.09 / slow 20.10"},
	})
}

func TestAutomaticExecutionEndsForTheDay(t *testing.T) {
	const late = new04 + quote + "; wait 5h58m50s; dbk A buy 100; wait 40s; dbk X buy 100 nx"
	check(t, []example{
		{"nothing that waits executes", late, "wait 7h; leg buy 100@20.05", "", "slow 20.01 / slow 20.05"},
		{"but for the close", late + "; wait 5m", "close", "fill A 100@20.05; fill X 100@20.05; fill S 200@20.05; cancel B 1000; cancel S 800; print 200@20.05", ""},
		{"it is back the next day", late + "; wait 18h" + quote, "leg buy 100@20.05", "fill S 100@20.05; print 100@20.05", ""},
	})
}

func TestAMarketOrderOutlastsTheOffers(t *testing.T) {
	const unmet = new04 + "; dbk B buy 1000@20.30; dbk S sell 1000@20.36; dbk X buy 3000 nx; wait 11s"
	check(t, []example{
		{"a seller hits its bid", unmet, "dbk Y sell 2000@20.40", "fill Y 2000@20.45; fill X 2000@20.45; print 2000@20.45", "1000@20.30 /"},
		{"it takes a higher offer", unmet, "dbk Y sell 2000@20.50", "fill X 2000@20.50; fill Y 2000@20.50; print 2000@20.50", "1000@20.30 /"},
		{"it can be cancelled", unmet, "dbk X cancel; dbk Y sell 100@20.50", "cancel X 2000", "1000@20.30 / 100@20.50"},
		{"with no LRP it bids the last sale", new06 + quote, "dbk X buy 1500", "fill X 1000@20.05; fill S 1000@20.05; print 1000@20.05", "500@20.05 1000@20.00 /"},
		{"one that finds no offer bids the LRP", "symbol XYZ lrp=0.05; manual 100@20.00", "dbk X buy 100", "", "100@20.05 /"},
		{"with no price at all it waits", new06 + "; dbk X sell 100", "dbk B buy 100@20.00", "fill X 100@20.00; fill B 100@20.00; print 100@20.00", "/"},
		{"an elected stop does too", new06 + quote + "; dbk T buy 200 stop=20.05", "leg buy 1000@20.05",
			"fill S 1000@20.05; elect T 200@20.05; print 1000@20.05", "200@20.05 1000@20.00 /"},
	})
}

func TestAWaitingAllOrNoneOrderIsMet(t *testing.T) {
	const aon = quote + "; dbk A buy 500@20.04 aon"
	check(t, []example{
		{"by its own size", new06 + aon, "dbk X sell 500", "fill X 500@20.04; fill A 500@20.04; print 500@20.04", ""},
		{"by more", new06 + aon, "dbk X sell 600", "fill X 500@20.04; fill A 500@20.04; fill X 100@20.00; fill B 100@20.00; print 500@20.04; print 100@20.00", ""},
		{"not by less", new06 + aon, "dbk X sell 400", "fill X 400@20.00; fill B 400@20.00; print 400@20.00", ""},
		{"by a leg", new06 + aon, "leg sell 500@20.00", "fill A 500@20.04; print 500@20.04", ""},
		{"by another", new06 + aon, "dbk X sell 500@20.04 aon", "fill X 500@20.04; fill A 500@20.04; print 500@20.04", ""},
		{"not by one that it cannot fill", new06 + aon, "dbk X sell 600@20.04 aon", "", ""},
		{"unless with the book", new06 + aon, "dbk X sell 1500@20.00 aon",
			"fill X 500@20.04; fill A 500@20.04; fill X 1000@20.00; fill B 1000@20.00; print 500@20.04; print 1000@20.00", ""},
		{"after the book at its price", new06 + quote + "; dbk A buy 500@20.00 aon", "dbk X sell 500", "fill X 500@20.00; fill B 500@20.00; print 500@20.00", ""},
		{"not through an away offer", new06 + aon + "; quote A - 100@20.02", "dbk X sell 500", "fill X 500@20.02; fill A 500@20.02; print 500@20.02", ""},
		{"at the clean-up price", new04 + ladder + "; dbk A sell 500@20.08 aon", "leg buy 2600@20.09",
			"fill S 1000@20.05; fill S2 1000@20.09; fill S3 100@20.09; fill A 500@20.09; print 1000@20.05; print 1600@20.09", ""},
	})
}
