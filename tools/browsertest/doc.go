// Package browsertest holds the tests that open peerwatt's pages in headless Chromium. It is a module
// of its own, so that neither the daemon nor a program that imports it depends on the browser's driver.
package browsertest
