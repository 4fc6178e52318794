"""What other programs call our tables and columns, in English, Spanish, Italian and Portuguese.

Case, accents, punctuation, word order and little words such as "de" do not matter, nor a unit beside a column's name.
Of two headers for one column, the one that is listed first is read.
"""

from __future__ import annotations

SAME_WORDS = {
    "product": "item article articulo art producto prodotto articolo produto artigo prod",
    "code": "codigo cod codice id",
    "no": "n nr nro num number numero",
    "quantity": "qty cantidad cant ctd quantita qta quantidade qtd qtde",
    "open": "outstanding remaining pending pendiente pte pdte residua residuo residue pendente",
    "ordered": "pedida ordinata ordinato encomendada",
    "date": "fecha fec f data dt",
    "description": "descr desc descripcion descrizione descricao",
    "warehouse": "almacen alm bodega magazzino mag armazem deposito depot",
    "customer": "client cliente",
    "name": "nombre nome",
}
"""In a header, each of these counts as the English word."""

_PRODUCT = "product code, sku, product no, part no, code, reference, referencia, ref, riferimento, product"
_WAREHOUSE = "warehouse, warehouse code, location, location code, store"
_QUANTITY = "m2, open quantity, open, quantity"
_PERIOD = "week, month, date, período, semana, mes, settimana, mese"
_PRICE = (
    "price, unit price, net price, sales price, selling price, list price, precio, precio venta, precio unitario, "
    "precio neto, pvp, tarifa, prezzo, prezzo vendita, prezzo unitario, prezzo netto, prezzo listino, listino, "
    "preço, preço venda, preço unitário"
)
_COST = (
    "cost, unit cost, standard cost, production cost, coste, costo, coste unitario, coste estándar, coste producción, "
    "coste fabricación, costo unitario, costo standard, costo produzione, custo, custo unitário, custo produção"
)
_FAMILY = (
    "product family, familia, famiglia, format, formato, size, medida, tamanho, "
    "series, serie, collection, colección, collezione, coleção, product group, group, grupo, gruppo"
)

HEADERS = {
    "product": _PRODUCT,
    "routings.product": f"{_PRODUCT}, family, {_FAMILY}",
    "products.family": _FAMILY,
    "family_setups.family": _FAMILY,
    "description": "product name, name, product description, denominación, designação",
    "m2_per_box": "m2 per box, box m2",
    "boxes_per_pallet": "boxes per pallet",
    "pieces_per_box": "pieces per box",
    "m2_per_piece": "m2 per piece",
    "loss_ratio": "loss, scrap, scrap rate, waste, merma, mermas, scarto, perda, quebra",
    "first_quality_share": "first quality, primera calidad, prima scelta, primeira qualidade",
    "line": "kiln, production line, work centre, work center, línea, línea producción, horno, forno, linha",
    "lines.line": "kiln, production line, work centre, work center, línea, línea producción, horno, forno, linha, "
    "line code, code, name, no",
    "plant": "factory, site, planta, fábrica, stabilimento",
    "m2_per_hour": "m2 per hour, speed, velocidad, velocità, velocidade",
    "capacity_hours": "hours, available hours, horas, horas disponibles, ore, ore disponibili, horas disponíveis",
    "hours_per_week": "hours per week, weekly hours, horas semanales, ore settimanali, horas semanais",
    "hours_per_day": "hours per day, daily hours, horas diarias, ore giornaliere",
    "days_per_week": "days per week",
    "setup_hours": "setup time, changeover, changeover time, tiempo cambio, tempo cambio, tempo setup, tempo troca",
    "setup_cost": "changeover cost, coste cambio, costo cambio, costo setup, custo troca, custo setup",
    "min_lot_m2": "min lot, minimum lot, lote mínimo, lotto minimo",
    "safety_stock_m2": "safety stock, minimum stock, min stock, stock seguridad, stock mínimo, scorta sicurezza, "
    "scorta minima, estoque segurança, estoque mínimo, stock segurança",
    "routings.cost_per_m2": _COST,
    "products.cost_per_m2": _COST,
    "price_per_m2": _PRICE,
    "warehouse": _WAREHOUSE,
    "location": f"{_WAREHOUSE}, shop, tienda, negozio, loja",
    "locations.kind": "type, tipo",
    "order_class": "class, clase, classe",
    "period": _PERIOD,
    "start": "start date, first day, inicio, fecha inicio, inizio, data inizio, data início",
    "sub_lot": "lot, lot no, batch, batch no, lote, nº lote, sublote, partida, lotto, sottolotto",
    "tone": "shade, tono, tonalidad, tonalità, tom, tonalidade",
    "gage": "gauge, caliber, calibre, calibro, bitola",
    "quality": "grade, calidad, qualità, scelta, qualidade, escolha",
    "stock_m2": "stock, on hand, stock on hand, quantity on hand, inventory, existencias, existencia, "
    f"giacenza, giacenze, esistenza, estoque, saldo, {_QUANTITY}, available, disponible, disponibile, disponível",
    "committed_m2": "committed, reserved, allocated, comprometido, reservado, impegnato, prenotato, empenhado",
    "demand_m2": f"forecast, demand, sales forecast, previsión, demanda, previsione, domanda, previsão, {_QUANTITY}",
    "order": "order no, order code, sales order, sales order no, so no, pedido, nº pedido, ordine, n ordine, "
    "encomenda, nº encomenda, document no",
    "m2": f"{_QUANTITY}, ordered quantity, order quantity, ordered",
    "due": "due date, delivery date, delivery, ship date, shipment date, requested date, required date, fecha entrega, "
    "fecha prevista, fecha servicio, entrega, data consegna, consegna, prazo entrega, prazo, "
    "period, week, período, semana, settimana",
    "customer": "customer name, sell-to customer name, customer, razón social, ragione sociale",
    "promised": "prometido, promesso",
    "lot": "batch, lot no, lote, nº lote, partida, lotto",
    "lot_m2": _QUANTITY,
}
"""By column, or by table and column."""

SPEED = (
    "m2, speed, rate, output, capacity, production, velocidad, capacidad, producción, rendimiento, "
    "velocità, capacità, produzione, velocidade, capacidade, produção"
)
"""These name a speed where the header says in what time."""

TITLES = {
    "products": "articles, items, item master, skus, catalogue, catalog, productos, artículos, maestro artículos, "
    "catálogo, prodotti, articoli, anagrafica articoli, anagrafica, produtos, artigos, itens",
    "lines": "kilns, production lines, work centres, work centers, líneas, hornos, linee, forni, linhas, fornos",
    "opening_stock": "stock, inventory, on hand, existencias, inventario, giacenze, giacenza, estoque, estoques",
    "demand": "forecast, sales forecast, previsión, previsiones, demanda, previsioni, previsione, domanda, previsão, "
    "previsões, sales plan, plan ventas, piano vendite, plano vendas",
    "orders": "open orders, order book, sales orders, order lines, sales lines, líneas pedido, righe ordine, pedidos, "
    "cartera pedidos, cartera, ordini, ordine, portafoglio ordini, encomendas, carteira pedidos, carteira",
    "prices": "price list, precios, tarifa, tarifas, prezzi, listino, listino prezzi, preços, tabela preços",
    "routings": "routes, rutas, cicli, roteiros",
    "periods": "weeks, semanas, settimane",
    "locations": "warehouses, almacenes, magazzini, armazéns",
    "safety_stock": "minimum stock, stock seguridad, stock mínimo, scorta sicurezza, scorte minime, estoque mínimo",
    "recipes": "bill materials, bom, escandallos, distinta base, receitas",
}

LITTLE_WORDS = "of the in per by each de del en por al el la x di da do das dos em"
UNNAMED = "sheet hoja foglio planilha plan folha tabelle feuil"
"""What spreadsheets call a new sheet."""
PAST = "history historic historico storico cronologia"
"""A sheet with such a title tells what was sold, however much it looks like a forecast."""
