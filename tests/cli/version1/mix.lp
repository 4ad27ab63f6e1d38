maximize
 profit: 3 tables + 2 chairs
subject to
 wood: tables + chairs <= 4
 labour: tables + 3 chairs <= 9
bounds
 tables <= 3
end
