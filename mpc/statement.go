package mpc

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/market"
)

// Statement is the bills of one settlement period. Its money is rounded to the currency's minor
// unit, and the hubs' trade payments sum to zero.
type Statement struct {
	From, To time.Time
	Currency string
	// TradedKWh is the energy that the hubs sold to each other.
	TradedKWh float64
	Hubs      []HubBill
	// These are the feeder's losses, with trading and without.
	LossKWh, BaselineLossKWh float64
	// ExtraLossCost is what trading added to the cost of the losses, which TariffRevenue is to recover.
	ExtraLossCost, TariffRevenue float64
	Warnings                     []string
}

// HubBill is one hub's part of a statement.
type HubBill struct {
	Name string
	market.Bill
	// EstimatedSteps counts the steps that were billed without full meter readings.
	EstimatedSteps int
}

// Issued returns the statements that a step has brought, as plain data.
func (o Output) Issued() []Statement {
	var statements []Statement
	for _, s := range o.Statements() {
		statements = append(statements, plainStatement(s))
	}
	return statements
}

func plainStatement(s ledger.Statement) Statement {
	plain := Statement{
		From:            s.From,
		To:              s.To,
		Currency:        s.Currency,
		TradedKWh:       s.TradedKWh,
		LossKWh:         s.Feeder.LossKWh,
		BaselineLossKWh: s.Feeder.BaselineLossKWh,
		ExtraLossCost:   s.Feeder.ExtraLossCost,
		TariffRevenue:   s.Feeder.TariffRevenue,
		Warnings:        s.Warnings,
	}
	for _, h := range s.Hubs {
		plain.Hubs = append(plain.Hubs, HubBill{
			Name:           h.Name,
			Bill:           market.Bill(h.Bill),
			EstimatedSteps: h.EstimatedSteps,
		})
	}
	return plain
}
