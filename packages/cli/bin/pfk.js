#!/usr/bin/env node
require('./command.js').loadCommand().main(process.argv);
