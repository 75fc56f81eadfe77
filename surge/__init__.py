from surge.read import read
