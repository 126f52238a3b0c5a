package wire

// Acknowledgement ends the hold that follows a loss of data.
type Acknowledgement struct {
	Number uint64 `json:"number"` // The loss whose list the operator has read.
	// KeepOrders lets the open orders trade. Otherwise they are cancelled, since they may have been filled or cancelled in what was lost.
	KeepOrders bool `json:"keep_orders,omitzero"`
}
