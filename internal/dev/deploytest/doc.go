// Package deploytest tests the files under deploy/, and what an installed binary offers.
package deploytest
