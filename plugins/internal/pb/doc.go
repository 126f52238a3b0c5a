// Package pb is the code generated from plugins/proto/venue.proto.
package pb

//go:generate go run github.com/bufbuild/buf/cmd/buf@v1.75.0 generate ../../proto
