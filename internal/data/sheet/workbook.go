package sheet

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/xuri/excelize/v2"
)

// These bound what a small file can unpack to.
const (
	maxUnpacked = 512 << 20
	maxCells    = 20_000_000
)

// parseWorkbook reads the cells' values and not their formats, so a date comes as its
// count of days.
func parseWorkbook(path string, data []byte) (sheets []*Sheet, err error) {
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked}
	book, err := excelize.OpenReader(bytes.NewReader(data), options)
	if err != nil {
		return nil, fmt.Errorf("%s: this is no xlsx file that can be read: %w", path, err)
	}
	defer func() { _ = book.Close() }() // it is all in memory
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		return nil, fmt.Errorf("%s: this workbook counts its dates from 1904; save it as CSV", path)
	}
	cells := 0
	for _, name := range book.GetSheetList() {
		s := &Sheet{Path: path, Name: name}
		rows, err := book.Rows(name)
		for line := 1; err == nil && rows.Next(); line++ {
			var row []string
			if row, err = rows.Columns(options); cells > maxCells {
				err = errors.New("it has too many cells")
			}
			cells += len(row) + 1
			s.add(line, row)
		}
		if err == nil {
			err = errors.Join(rows.Error(), rows.Close())
		}
		if err != nil {
			return nil, fmt.Errorf("%s: sheet %q: %w", path, name, err)
		}
		sheets = append(sheets, s)
	}
	if len(sheets) == 0 {
		return nil, fmt.Errorf("%s: this archive holds no worksheet; give an xlsx or a CSV file", path)
	}
	return sheets, nil
}
