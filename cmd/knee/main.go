// Command knee runs TCP experiments on TUN devices or in virtual time. All its code is in package cmd.
package main

import "github.com/knee-tcp/knee/cmd"

func main() { cmd.Main() }
